"""CSV files in which whatever came from a student stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from demandlab.grading.results.standing import Standing, Standings

GRADES_FILE = "grades.csv"
GRADES_COLUMNS = ["student", "lesson", "score", "max_score", "status", "note"]
_FORMULA = re.compile(r"(?!-[\d.,]*$)\s*[=+\-@＝＋－＠]|[\t\r]")


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that begins with =, +, - or @. An apostrophe prevents that."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def number(points: float | None) -> str:
    return "" if points is None else f"{points:.4f}".rstrip("0").rstrip(".")


def as_csv(rows: Iterable[Sequence[str]], separator: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def guarded_csv(rows: Iterable[Sequence[str]]) -> str:
    # Where Excel splits at semicolons, it starts a cell after one, even inside quotes.
    return as_csv([";".join(map(as_text, cell.split(";"))) for cell in row] for row in rows)


def grades_csv(lessons: Iterable[Standings]) -> str:
    rows = [GRADES_COLUMNS]
    for lesson in lessons:
        for one in lesson.students:
            points = number(lesson.score(one)), number(lesson.max_score)
            rows.append([one.student.label, lesson.lesson, *points, one.status, note_on(one)])
    return guarded_csv(rows)


def note_on(standing: Standing) -> str:
    stale = any(mark.needs_look and mark.manual is not None for mark in standing.marks.values())
    warning = (
        "Your mark is kept, but its answer may have changed: confirm it in Formgrader." * stale
    )
    return " ".join(f"{standing.note} {warning}".split())
