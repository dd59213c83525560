"""A lesson's totals, with the marks given by hand, for Canvas and for the instructor's records."""

from demandlab.grading.results.sheets import guarded_csv, note_on, number
from demandlab.grading.results.standing import Standings


def marks_csv(standings: Standings) -> str:
    rows = [
        ["student", "name", "id", "autograded", "total", "max_total", "unmarked", "status", "note"]
    ]
    for one in standings.students:
        who = one.student.label, one.student.name, one.student.lms_id or one.canvas_id
        points = map(number, (standings.score(one), one.total, standings.max_total, one.unmarked))
        rows.append([*who, *points, one.status, note_on(one)])
    return guarded_csv(rows, for_excel=True)


def canvas_csv(standings: Standings, title: str, out_of: float | None) -> str:
    """Nobody without a total is listed, since an empty cell would erase a grade given there."""
    grades = []
    for one in standings.students:
        if one.total is not None:
            login = "" if one.canvas_id else one.student.label
            name = one.student.name or one.student.label
            grades.append((name, one.canvas_id, login, standings.scaled(one, out_of)))
    return canvas_table(title, out_of or standings.max_total, grades)


def canvas_table(title: str, most: float, grades: list[tuple[str, str, str, float]]) -> str:
    """Canvas finds a student by ID, or else by login."""
    rows = [["Student", "ID", "SIS User ID", "SIS Login ID", "Section", title]]
    rows.append(["Points Possible", "", "", "", "", number(most)])
    rows += [[name, id, "", login, "", number(grade)] for name, id, login, grade in grades]
    return guarded_csv(rows)
