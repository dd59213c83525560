"""Totals, with the marks given by hand, in the forms that Canvas and Moodle import."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from demandlab.grading.results.sheets import as_csv, as_text, guarded_csv, note_on, number
from demandlab.grading.results.standing import Standings
from demandlab.methods.errors import InputError

_DECIMAL = re.compile(r"\d+[.,]\d+")


def marks_csv(standings: Standings) -> str:
    """For any other system, and for the instructor's own records."""
    rows = [
        ["student", "name", "id", "autograded", "total", "max_total", "unmarked", "status", "note"]
    ]
    for one in standings.students:
        who = one.student.label, one.student.name, one.student.lms_id or one.canvas_id
        points = map(number, (standings.score(one), one.total, standings.max_total, one.unmarked))
        rows.append([*who, *points, one.status, note_on(one)])
    return guarded_csv(rows)


def canvas_csv(standings: Standings, title: str) -> str:
    """Canvas finds a student by ID, or else by login. Nobody without a total is listed, since an
    empty cell would erase a grade that was entered there.
    """
    rows = [["Student", "ID", "SIS User ID", "SIS Login ID", "Section", title]]
    rows.append(["Points Possible", "", "", "", "", number(standings.max_total)])
    for one in standings.students:
        if one.total is not None:
            login = "" if one.canvas_id else one.student.label
            name = one.student.name or one.student.label
            rows.append([name, one.canvas_id, "", login, "", number(one.total)])
    return guarded_csv(rows)


def moodle_csv(standings: Standings) -> str:
    """An English grading worksheet for a Moodle download, or else a file for Grades > Import."""
    totals = [
        (one.student, number(one.total)) for one in standings.students if one.total is not None
    ]
    if not any(student.lms == "moodle" for student, _ in totals):
        return guarded_csv([["Username", "Grade"], *([who.label, total] for who, total in totals)])
    rows = [["Identifier", "Full name", "Grade", "Maximum grade", "Last modified (grade)"]]
    for student, total in totals:
        if student.lms == "moodle":
            most = number(standings.max_total)
            rows.append([f"Participant {student.lms_id}", student.name, total, most, "-"])
    return guarded_csv(rows)


@dataclass(frozen=True)
class Filled:
    text: str
    remarks: list[str]


def fill_worksheet(standings: Standings, worksheet: Path) -> Filled:
    """Fill in the grades of Moodle's offline worksheet, whatever its language."""
    separator, (header, *rows) = _read(worksheet)
    column = _grade_column(header, rows, worksheet)
    totals = {
        one.student.lms_id: one
        for one in standings.students
        if one.student.lms == "moodle" and one.total is not None
    }
    by_participant = {re.sub(r"\D", "", row[0]): row for row in rows}
    if not set(totals) & set(by_participant):
        raise InputError(
            f"No graded student is in {worksheet}. Moodle numbers its participants anew for each "
            "assignment: download the worksheet and the submissions from the same one."
        )
    remarks = []
    written = rows[0][column + 1] if column + 1 < len(header) else ""
    most = float(written.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", written) else None
    scale = most / standings.max_total if most and standings.max_total else 1.0
    if scale != 1:
        remarks.append(
            f"Moodle's maximum is {most:g}, so totals are scaled from {standings.max_total:g}."
        )
    for participant, one in totals.items():
        if participant not in by_participant:
            remarks.append(f"{one.student.label} is not in the worksheet.")
            continue
        grade = (one.total or 0.0) * scale
        if most and grade > most + 1e-9:
            remarks.append(f"{one.student.label} is given the maximum, as Moodle takes no more.")
        text = f"{min(grade, most or grade):.2f}"
        by_participant[participant][column] = text.replace(".", ",") if "," in written else text
    # The last column is a date or the instructor's own comments, which Moodle would take back in.
    safe = [[*map(as_text, row[:-1]), row[-1]] for row in rows]
    return Filled("\ufeff" + as_csv([header, *safe], separator), remarks)


def _read(worksheet: Path) -> tuple[str, list[list[str]]]:
    again = "Download it again with Moodle's “Download grading worksheet”."
    try:
        text = worksheet.read_text(encoding="utf-8-sig")
        separator = max(",;\t", key=text.partition("\n")[0].count)
        rows = [row for row in csv.reader(io.StringIO(text), delimiter=separator) if row]
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{worksheet} is not a CSV file in UTF-8. {again}") from None
    if len(rows) < 2 or len({len(row) for row in rows}) > 1:
        raise InputError(f"{worksheet} is not a table of participants. {again}")
    return separator, rows


def _grade_column(header: list[str], rows: list[list[str]], worksheet: Path) -> int:
    if "Grade" in header:
        return header.index("Grade")
    # In any language the grade stands just before the maximum, which is one number throughout.
    for column in reversed(range(2, len(header))):
        values = {row[column] for row in rows}
        if len(values) == 1 and _DECIMAL.fullmatch(values.pop()):
            return column - 1
    raise InputError(
        f"{worksheet} has no column for a grade in points. In the assignment's settings, set the "
        "grade's type to Point, and download the worksheet again."
    )
