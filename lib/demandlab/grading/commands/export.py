"""`demandlab export`: a lesson's marks and feedback as they stand, for an LMS."""

from pathlib import Path

from demandlab.classroom.terminal import new_console, say
from demandlab.grading.by_hand.workbooks import Workbooks
from demandlab.grading.commands.opening import graded_class, graded_lesson, require_up_to_date
from demandlab.grading.exports import totals
from demandlab.grading.exports.feedback import feedback_zips
from demandlab.grading.exports.moodle import moodle_csv
from demandlab.grading.results.publishing import publish, write_exports
from demandlab.grading.results.standing import Standings


def export(
    wanted: str,
    place: Path,
    title: str | None = None,
    worksheet: Path | None = None,
    out_of: float | None = None,
) -> dict[str, Path]:
    """Write the lesson's files in exports/, and bring its feedback and report up to date."""
    with graded_class(place) as (book, folder):
        lesson = graded_lesson(book, folder, wanted)
        standings = publish(book, folder, lesson, place.resolve())
        require_up_to_date(standings, place)
        moodle, remarks = moodle_csv(folder, standings, worksheet, out_of)
        zips, left_out = feedback_zips(folder, standings)
        files: dict[str, str | bytes] = {
            "marks.csv": totals.marks_csv(standings),
            "canvas.csv": totals.canvas_csv(standings, title or lesson.name, out_of),
            "moodle.csv": moodle,
            **{f"{lms}-feedback.zip": content for lms, content in zips.items()},
        }
        paths = write_exports(place, lesson.name, files)
        remarks += unread_marks(Workbooks(book, folder, lesson))
    if left_out:
        remarks.append(f"Not in the zip, so send their pages yourself: {', '.join(left_out)}.")
    written = [f"Wrote {path}" for path in paths.values()]
    done = "The feedback pages and the report are up to date."
    say(new_console(), *written, done, *_remarks(standings), *remarks)
    return paths


def unread_marks(workbooks: Workbooks) -> list[str]:
    return [
        f"Warning: {path} holds marks that are not in these totals. Run `demandlab mark`."
        for path in workbooks.copies()
        if workbooks.unread(path, mendable_only=True)
    ]


def _remarks(standings: Standings) -> list[str]:
    remarks = []
    students = standings.students
    if standings.waiting:
        remarks.append(
            f"Warning: {standings.waiting} of the totals lack a mark that you have yet to give or "
            "confirm. The column `unmarked` in the marks file shows whose."
        )
    if absent := [f"{one.student.label} ({one.status})" for one in students if one.total is None]:
        remarks.append(f"No total, and so left out of the LMS files: {', '.join(absent)}.")
    if any(one.student.lms == "anonymous" for one in students):
        remarks.append("Canvas cannot match anonymous submissions on import: enter those by hand.")
    return remarks
