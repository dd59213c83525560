"""`demandlab export`: the marks as they stand, with those given by hand, for an LMS."""

from pathlib import Path

from demandlab.classroom.lessons import find_lesson
from demandlab.classroom.terminal import new_console, say
from demandlab.grading.class_folder import creation, disk, gradebook
from demandlab.grading.class_folder.paths import in_sole_use
from demandlab.grading.class_folder.records import PENDING
from demandlab.grading.marking.lesson import Lesson
from demandlab.grading.results import lms
from demandlab.grading.results.publishing import EXPORTS, export_path, publish
from demandlab.grading.results.standing import Standings
from demandlab.methods.errors import InputError


def export(
    wanted: str, place: Path, title: str | None = None, worksheet: Path | None = None
) -> dict[str, Path]:
    """Write the lesson's files in exports/, and bring its feedback and report up to date."""
    root = creation.course_of(place)
    if not creation.is_course(root):
        raise InputError(f"{place} is not a course folder. Name the one given to `grade --out`.")
    with in_sole_use(root) as folder, gradebook.opened(folder) as book:
        name = find_lesson(wanted, folder.source)
        if not any(one.name == name and one.num_submissions for one in book.assignments):
            raise InputError(f"Nobody has been graded on {name} in {place}. Run `demandlab grade`.")
        lesson = Lesson.load(folder.source, name, folder.config)
        standings = publish(book, folder, lesson, place.resolve())
    if pending := sum(one.status == PENDING for one in standings.students):
        raise InputError(
            f"{pending} of the students are not graded with the present lesson and files. Run "
            f"`demandlab grade {name} --out {place}`, and export again."
        )

    contents = {
        "marks": "\ufeff" + lms.marks_csv(standings),  # the mark makes Excel read accents rightly
        "canvas": lms.canvas_csv(standings, title or name),
        "moodle": lms.moodle_csv(standings),
    }
    remarks = _remarks(standings)
    if worksheet:
        filled = lms.fill_worksheet(standings, worksheet)
        contents["moodle"] = filled.text
        remarks += filled.remarks
    paths = {kind: export_path(place, name, kind) for kind in EXPORTS}
    for kind, content in contents.items():
        disk.write(paths[kind], content)
    written = [f"Wrote {path}" for path in paths.values()]
    say(new_console(), *written, "The feedback pages and the report are up to date.", *remarks)
    return paths


def _remarks(standings: Standings) -> list[str]:
    remarks = []
    students = standings.students
    if waiting := [one for one in students if one.total is not None and one.unmarked]:
        remarks.append(
            f"Warning: {len(waiting)} of the totals lack a mark that you have yet to give or "
            "confirm in Formgrader. The column `unmarked` in the marks file shows whose."
        )
    if absent := [f"{one.student.label} ({one.status})" for one in students if one.total is None]:
        remarks.append(f"No total, and so left out of the LMS files: {', '.join(absent)}.")
    if any(one.student.lms == "anonymous" for one in students):
        remarks.append("Canvas cannot match anonymous submissions on import: enter those by hand.")
    return remarks
