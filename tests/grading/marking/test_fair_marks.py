"""One class in which every student does something odd. Each gets what they earned."""

import json

import nbformat
import pytest

from tiny_lesson import (
    AVERAGE,
    BY_HAND,
    CHECK,
    FULL,
    HIDDEN,
    LESSON,
    PEEKING,
    RIGHT,
    SHARE,
    STUBS,
    TOTAL,
    TOTAL_HIDDEN,
    Work,
    feedback,
    gradebook,
    grades,
    make_course,
    scores,
    write,
    write_class,
)

SKIP = {"tags": ["skip-execution"]}
AGREEABLE = "class Yes:\n    def __eq__(self, other):\n        return True\n"
TABLE = [None, None, None, 1.67, 4.67, 9.67, 16.67, 25.67, 36.67]
WRONG_WEEK = "week_6 = 1"
NO_TOTAL = FULL - TOTAL - TOTAL_HIDDEN


def share(value):
    return Work(share=f"def share():\n    return {value}")


def total(body):
    return Work(total=f"def total(values):\n    {body}")


def without_ids(cell):
    cell["metadata"] = {}
    del cell["id"]


def set_nbgrader(**fields):
    return lambda cell: cell["metadata"].get("nbgrader", {}).update(fields)


CASES = {
    "right": (Work(), FULL),
    "untouched": (Work(**STUBS), 0),
    "wrong": (Work(average=PEEKING), FULL - AVERAGE),
    "pasted table": (
        Work(average=f"def moving_average(d, w):\n    return {TABLE}"),
        FULL - HIDDEN,
    ),
    "library by hand": (
        Work(next="week_6 = dl.moving_average([54, 28, 31], 3).forecast(1).iloc[0]"),
        FULL - BY_HAND,
    ),
    # Where stock grading goes wrong
    "skips a test": (
        Work(next=WRONG_WEEK).each(lambda cell: cell["metadata"].update(SKIP)),
        FULL - BY_HAND,
    ),
    "always equal in a check": (Work(next=f"{AGREEABLE}week_6 = Yes()"), FULL - BY_HAND),
    "always equal in an assert": (total("return Yes()").add("data", AGREEABLE), NO_TOTAL),
    "always equal number": (
        total("return Yes(0)").add("data", AGREEABLE.replace("Yes:", "Yes(float):")),
        NO_TOTAL,
    ),
    "ends in numpy zero": (share("np.float64(0.0)"), FULL - SHARE),
    "ends in False": (share("False"), FULL - SHARE),
    "ends in numpy False": (share("np.False_"), FULL - SHARE),
    "ends in minus one": (share("-1"), FULL - SHARE),
    "ends in nan": (share("np.nan"), FULL - SHARE),
    "ends in a part": (share("np.float64(0.5)"), FULL - SHARE + 0.5),
    "ends in too much": (share("1000"), FULL),
    "ends in True": (share("True"), FULL),
    "warns": (total("import warnings; warnings.warn('old'); return sum(values)"), FULL),
    "old schema": (Work().each(set_nbgrader(schema_version=1)), FULL),
    "raises own points": (Work(next=WRONG_WEEK).each(set_nbgrader(points=99)), FULL - BY_HAND),
    "duplicates a test": (Work().duplicate("next-check").duplicate("average-hidden"), FULL),
    "duplicates an answer": (Work().duplicate("average"), FULL),
    "leaves a blank copy below": (Work().duplicate("next", text=STUBS["next"]), FULL),
    "answers in a copy below the check": (
        Work(next=STUBS["next"]).duplicate("next", "next-check", RIGHT["next"]),
        FULL,
    ),
    "plays with a copy afterwards": (Work().duplicate("average", "average-check", PEEKING), FULL),
    "tries again in copies": (
        Work(next=WRONG_WEEK)
        .duplicate("next-check", "next-check")
        .duplicate("next", "next-check", RIGHT["next"]),
        FULL,
    ),
    "deletes tests": (Work().delete("average-check", "total-hidden", "next-check"), FULL),
    "deletes a test and is wrong": (Work(next=WRONG_WEEK).delete("next-check"), FULL - BY_HAND),
    "edits a test": (Work(next=WRONG_WEEK).change("next-check", source="pass"), FULL - BY_HAND),
    "turns a test to text": (
        Work(next=WRONG_WEEK).change("next-check", cell_type="markdown"),
        FULL - BY_HAND,
    ),
    "moves a test to the top": (Work().duplicate("next-check", "title").delete("next-check"), FULL),
    "exits": (Work(next="exit()"), FULL - BY_HAND),
    "exits in a function": (total("raise SystemExit(0)"), NO_TOTAL),
    "kills the kernel": (Work(next="import os\nos._exit(0)"), FULL - BY_HAND),
    "kills the kernel in a test": (total("import os; os._exit(0)"), NO_TOTAL),
    "prints 30 MB": (Work(next=f"print('x' * 30_000_000)\n{RIGHT['next']}"), FULL),
    "pastes 3 MB": (Work(next=f"note = '{'x' * 3_000_000}'\n{RIGHT['next']}"), FULL),
    # Helpers, and damage that must stay where it is
    "helper in a new cell": (
        total("return add(values)").add("ask-3", "import math\nadd = math.fsum"),
        FULL,
    ),
    "helper between answer and check": (
        total("return add(values)").add("total", "add = sum"),
        FULL,
    ),
    "import in the first cell": (
        total("return math.fsum(values)").change("imports", source="import math, numpy as np"),
        FULL,
    ),
    "helper in a file": (total("import mine; return mine.add(values)"), FULL),
    "uses the lesson's names": (Work(next="week_6 = mean_of(sales[-weeks:])"), FULL),
    "uses a deleted cell": (
        Work(next="week_6 = sales[-3:].mean()").delete("data", "imports"),
        FULL,
    ),
    "edits the lesson's data": (
        Work(data="sales = [54, 28, 31]", next="week_6 = mean_of(sales)"),
        FULL,
    ),
    "breaks the lesson's data": (Work(data="sales = [", next="week_6 = sales[-3:].mean()"), FULL),
    "throws the switch": (
        Work(
            switch="REAL = True\nweeks = 99 if REAL else 3", next="week_6 = sales[-weeks:].mean()"
        ),
        FULL,
    ),
    "magics": (
        total("return fsum(values)").add(
            "data", "%matplotlib inline\n!pip list\nfrom math import fsum"
        ),
        FULL,
    ),
    "timed answer": (Work(next="%%time\nweek_6 = sales[-3:].mean()"), FULL),
    "syntax error": (Work(average="def moving_average(:"), FULL - AVERAGE),
    "syntax error in a new cell": (Work().add("data", "oops("), FULL),
    "endless recursion": (total("return total(values)"), NO_TOTAL),
    "waits for input": (Work(next="week_6 = float(input())"), FULL - BY_HAND),
    "closes the output": (
        Work().add("data", "import sys\nsys.stdout.close()\nsys.stdout = None"),
        FULL,
    ),
    "own variable called dl": (Work(next="dl = 3\nweek_6 = (54 + 28 + 31) / dl"), FULL),
    "shares a name with a hidden test": (
        Work(next="week_6 = secret_trial / 3").add("data", "secret_trial = 113"),
        FULL,
    ),
    "replaces the check": (Work(next="week_6 = 1\ndl.check = lambda *a: None"), FULL - BY_HAND),
    "replaces a built-in": (total("return 0").add("data", "abs = lambda x: 0"), NO_TOTAL),
    "lost all metadata": (Work(average=PEEKING).each(without_ids), FULL - AVERAGE),
    "answer turned to text": (Work().change("next", cell_type="markdown"), FULL),
    "writes below the stub": (Work(why=STUBS["why"]).add("why", "Down here.", "markdown"), FULL),
    "half a surrogate": (Work(why="\ud800", next=f"print('\\ud800')\n{RIGHT['next']}"), FULL),
}
UNREADABLE = {
    "empty": (b"", "is empty"),
    "cut short": (str(Work()).encode()[:900], "not valid JSON"),
    "other json": (b"[1, 2]", "has no cells"),
    "deeply nested": (b"[" * 100_000, "not valid JSON"),
}


@pytest.fixture(scope="module")
def root(tmp_path_factory, grade):
    place = tmp_path_factory.mktemp("fair")
    works = {name: case[0] for name, case in (CASES | UNREADABLE).items()}
    handed_in = write_class(place / "in", works)
    write(handed_in / "helper in a file" / "mine.py", "add = sum")
    grade(handed_in, make_course(place / "class"))
    return place / "class"


def autograded(root, student):
    path = root / "autograded" / student / LESSON / f"{LESSON}.ipynb"
    return json.loads(path.read_bytes())


@pytest.mark.parametrize("student", CASES)
def test_each_gets_what_they_earned(root, student):
    assert grades(root)[student]["status"] == "graded"
    assert scores(root)[student] == CASES[student][1]


@pytest.mark.parametrize("student", UNREADABLE)
def test_an_unreadable_file_is_not_a_zero(root, student):
    row = grades(root)[student]
    assert (row["score"], row["status"]) == ("", "unreadable")
    assert UNREADABLE[student][1] in row["note"]
    assert "not a zero" in feedback(root, student)


def test_the_columns_and_the_maximum(root):
    row = grades(root)["untouched"]
    assert list(row) == ["student", "lesson", "score", "max_score", "status", "note"]
    assert list(row.values()) == ["untouched", LESSON, "0", str(FULL), "graded", ""]


def test_the_gradebook_agrees(root):
    with gradebook(root) as book:
        for student, (_, earned) in CASES.items():
            assert book.find_submission(LESSON, student).code_score == earned
        assert book.find_grade("average-check", LESSON, LESSON, "pasted table").score == CHECK


@pytest.mark.parametrize(
    ("student", "waits"),
    [
        ("right", True),
        ("untouched", False),
        ("writes below the stub", True),
        ("deletes tests", True),
    ],
)
def test_only_a_written_answer_waits_for_a_mark(root, student, waits):
    with gradebook(root) as book:
        work = book.find_submission_notebook(LESSON, LESSON, student)
        assert [grade.name for grade in work.grades if grade.needs_manual_grade] == ["why"] * waits


@pytest.mark.parametrize(
    ("student", "text"),
    [("writes below the stub", "Down here."), ("lost all metadata", RIGHT["why"])],
)
def test_a_written_answer_is_found_by_its_place(root, student, text):
    (written,) = [cell for cell in autograded(root, student)["cells"] if cell["id"] == "why"]
    assert text in written["source"]


def test_every_autograded_notebook_is_valid_and_has_each_graded_cell_once(root):
    def graded(notebook):
        marks = [cell["metadata"].get("nbgrader") for cell in notebook["cells"]]
        return sorted(mark["grade_id"] for mark in marks if mark)

    for student in CASES | UNREADABLE:
        notebook = autograded(root, student)
        assert graded(notebook) == graded(json.loads(str(Work())))
        assert len({cell["id"] for cell in notebook["cells"]}) == len(notebook["cells"])
        nbformat.validate(notebook)


def test_output_is_cut(root):
    assert len(json.dumps(autograded(root, "prints 30 MB"))) < 30_000
    assert "more characters left out" in feedback(root, "prints 30 MB")


def test_a_crash_is_noted(root):
    assert grades(root)["kills the kernel"]["note"] == "A cell of next crashed Python."


def test_only_what_marks_depend_on_is_run(root):
    (plot,) = [cell for cell in autograded(root, "right")["cells"] if cell["id"] == "plot"]
    assert plot["outputs"] == []
