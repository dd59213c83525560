"""How each student stands in a lesson, by the gradebook as it is now."""

from collections import defaultdict
from dataclasses import dataclass, field

from nbgrader import api
from sqlalchemy.orm import Query

from demandlab.grading.class_folder import disk
from demandlab.grading.class_folder.paths import ClassFolder
from demandlab.grading.class_folder.records import GRADED, MISSING, PENDING, UNREADABLE, Student
from demandlab.grading.exams import marking as exams

_OUT_OF_DATE = "Not yet graded with the present lesson and files. Run `demandlab grade`."


@dataclass(frozen=True)
class Mark:
    auto: float | None
    manual: float | None
    extra: float | None
    needs_look: bool

    @property
    def points(self) -> float:
        """As nbgrader counts them."""
        given = self.auto if self.manual is None else self.manual
        return 0.0 if given is None else given + (self.extra or 0.0)


@dataclass(frozen=True)
class Standing:
    id: str
    student: Student
    canvas_id: str
    status: str
    note: str
    marks: dict[str, Mark] = field(default_factory=dict)  # by grade_id
    comments: dict[str, str] = field(default_factory=dict)
    penalty: float = 0.0
    caution: str = ""  # for the instructor alone

    @property
    def unmarked(self) -> int:
        return sum(mark.needs_look for mark in self.marks.values())

    @property
    def total(self) -> float | None:
        """All points. Work that could not be run has a total only once it is marked by hand."""
        by_hand = self.marks and all(mark.manual is not None for mark in self.marks.values())
        if self.status != GRADED and (self.status == PENDING or not by_hand):
            return None
        return max(0.0, sum(mark.points for mark in self.marks.values()) - self.penalty)


@dataclass(frozen=True)
class Standings:
    lesson: str
    worth: dict[str, float]  # by grade_id
    tests: frozenset[str]  # the grade_ids that are autograded
    students: list[Standing]

    @property
    def max_score(self) -> float:
        return sum(self.worth[test] for test in self.tests)

    @property
    def max_total(self) -> float:
        return sum(self.worth.values())

    @property
    def waiting(self) -> int:
        """How many totals lack a mark that is yet to be given or confirmed."""
        return sum(one.total is not None and one.unmarked > 0 for one in self.students)

    def scaled(self, standing: Standing, out_of: float | None) -> float:
        scale = out_of / self.max_total if out_of and self.max_total else 1.0
        return (standing.total or 0.0) * scale

    def score(self, standing: Standing) -> float | None:
        """The autograded points alone."""
        if standing.status != GRADED:
            return None
        return sum(standing.marks[test].auto or 0.0 for test in self.tests)


def inputs_of(folder: ClassFolder, lesson: str, student_id: str) -> str:
    """A fingerprint of the lesson and of the student's files."""
    places = folder.source / lesson, folder.submitted(student_id, lesson)
    return disk.digest([disk.digest_of(disk.files_in(place)) for place in places])


def standings(book: api.Gradebook, folder: ClassFolder, lesson: str) -> Standings:
    notebook = book.find_notebook(lesson, lesson)
    worth = {cell.name: cell.max_score for cell in [*notebook.grade_cells, *notebook.task_cells]}
    answers = {cell.name for cell in notebook.solution_cells}
    tests = {cell.name for cell in notebook.grade_cells if cell.cell_type == "code"} - answers
    marks, comments, penalties = _read(book, notebook)
    roster = dict(book.db.query(api.Student.id, api.Student.lms_user_id).all())
    with_work = set(folder.students_with_work(lesson))
    # These ids hold for one assignment only, so they say nothing of who should have handed in.
    lasting = {
        key
        for key in {*roster, *folder.students()}
        if folder.records.student(key).lms not in ("moodle", "anonymous")
    }

    cautions = exams.cautions(folder.root, lesson, folder.records, with_work)
    students = []
    for key in sorted({*with_work, *marks, *folder.records.ids(lesson), *lasting}):
        student, handling = folder.records.student(key), folder.records.handling(key, lesson)
        is_scored = key in marks and all(marks[key][test].auto is not None for test in tests)
        status, note = handling.status, handling.note
        if key not in with_work:
            has_reason = handling.status == MISSING or (
                handling.status == UNREADABLE and not handling.inputs
            )
            status = handling.status if has_reason else MISSING
            note = handling.arrival_note * has_reason or "Nothing was handed in."
        elif not handling.status and is_scored:
            status, note = GRADED, "Graded by nbgrader's own autograde."
        elif handling.inputs != inputs_of(folder, lesson, key) or (status == GRADED) > is_scored:
            status, note = PENDING, _OUT_OF_DATE
        canvas_id = student.lms_id if student.lms == "canvas" else roster.get(key) or ""
        given = marks.get(key, {}), comments[key], penalties.get(key) or 0.0
        students.append(
            Standing(key, student, canvas_id, status, note, *given, cautions.get(key, ""))
        )
    return Standings(lesson, worth, frozenset(tests), students)


def _read(book: api.Gradebook, notebook: api.Notebook) -> tuple[dict, dict, dict]:
    """Every mark, comment and penalty by student, in three queries however large the class."""
    work, who = api.SubmittedNotebook, api.SubmittedAssignment.student_id

    def rows(*columns: object) -> Query:
        query = book.db.query(who, *columns).select_from(work).join(api.SubmittedAssignment)
        return query.filter(work.notebook_id == notebook.id)

    grade, comment, name = api.Grade, api.Comment, api.BaseCell.name
    marks: dict[str, dict[str, Mark]] = defaultdict(dict)
    scores = grade.auto_score, grade.manual_score, grade.extra_credit, grade.needs_manual_grade
    for key, cell, *values in rows(name, *scores).join(work.grades).join(grade.cell):
        marks[key][cell] = Mark(*values)
    comments: dict[str, dict[str, str]] = defaultdict(dict)
    for key, cell, text in (
        rows(name, comment.manual_comment).join(work.comments).join(comment.cell)
    ):
        comments[key][cell] = text or ""
    return dict(marks), comments, dict(rows(work.late_submission_penalty).all())
