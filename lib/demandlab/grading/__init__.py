"""Getting marks to instructors, on top of nbgrader's folders and gradebook.

A submission travels through these packages in turn:

1. `intake`: from a download to one attempt for each student
2. `marking`: from a notebook to its points, with the student's code run in `sandbox`
3. `results`: grades.csv, feedback pages and the class report
4. `by_hand`: the workbook in which written answers are marked
5. `exports`: totals and feedback for an LMS, and the term's total

`exams` draws papers, and marks the values that `marking` collects from them.
`commands` leads it through them, and `class_folder` is where it is kept on the way.
"""
