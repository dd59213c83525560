"""Getting marks to instructors, on top of nbgrader's folders and gradebook.

A submission travels through these packages in turn:

1. `intake`: from a download to one attempt for each student
2. `marking`: from a notebook to its points, with the student's code run in `sandbox`
3. `results`: grades.csv, feedback pages, the class report and files for an LMS

`commands` leads it through them, and `class_folder` is where it is kept on the way.
"""
