"""Write everything that is derived from the gradebook."""

from collections.abc import Mapping
from pathlib import Path

from nbgrader import api

from demandlab.classroom.terminal import new_console, say
from demandlab.grading.class_folder import disk, gradebook
from demandlab.grading.class_folder.paths import ClassFolder
from demandlab.grading.marking.lesson import Lesson
from demandlab.grading.results import pages, sheets
from demandlab.grading.results.standing import Standings, standings

TERM = "term"
EXPORTS = ("marks.csv", "canvas.csv", "moodle.csv", "canvas-feedback.zip", "moodle-feedback.zip")


def publish(book: api.Gradebook, folder: ClassFolder, lesson: Lesson, out: Path) -> Standings:
    """Write grades.csv for every lesson with submissions, and this lesson's pages."""
    names = graded_lessons(book)
    for name in names:
        gradebook.settle_penalties(book, folder, name)
    everything = {name: standings(book, folder, name) for name in sorted(names | {lesson.name})}
    for place in {folder.root, out}:
        _spare_foreign(place)
        disk.write(place / sheets.GRADES_FILE, sheets.grades_csv(everything.values()))
    current = everything[lesson.name]
    pages.write_pages(folder, lesson, current)
    if out != folder.root:
        _copy(folder.report(lesson.name), out / "reports" / f"{lesson.name}.html")
        for one in current.students:
            page = folder.feedback(one.id, lesson.name)
            _copy(page, out / "feedback" / one.id / lesson.name / page.name)
    return current


def write_exports(place: Path, lesson: str, files: Mapping[str, str | bytes]) -> dict[str, Path]:
    """Write some of EXPORTS and delete the rest. Returns the paths by name, without an ending."""
    for kind in EXPORTS:
        if kind in files:
            disk.write(_export_path(place, lesson, kind), files[kind])
        else:
            _export_path(place, lesson, kind).unlink(missing_ok=True)
    return {Path(kind).stem: _export_path(place, lesson, kind) for kind in files}


def _export_path(place: Path, lesson: str, kind: str) -> Path:
    return place / "exports" / f"{lesson}-{kind}"


def withdraw_exports(lesson: str, *places: Path) -> bool:
    """Delete what `export` made from scores that no longer hold, and say if there was any."""
    paths = {
        _export_path(place.resolve(), name, kind)
        for place in places
        for name in (lesson, TERM)
        for kind in EXPORTS
    }
    found = [path for path in paths if path.is_file()]
    for path in found:
        path.unlink()
    return bool(found)


def _spare_foreign(place: Path) -> None:
    """A grades.csv with other columns is the instructor's own, or that of `nbgrader export`."""
    path = place / sheets.GRADES_FILE
    if path.is_file():
        header = path.read_bytes().decode("utf-8-sig", "replace").partition("\n")[0]
        if header.strip().split(",") != sheets.GRADES_COLUMNS:
            kept = disk.move_aside(path, place / "replaced", "grades-{}.csv")
            say(new_console(), f"{path} was not demandlab's, and is now {kept}.")


def graded_lessons(book: api.Gradebook) -> set[str]:
    """The gradebook may also hold assignments of the instructor's own, laid out otherwise."""
    return {
        one.name
        for one in book.assignments
        if one.num_submissions and one.name in (notebook.name for notebook in one.notebooks)
    }


def _copy(page: Path, target: Path) -> None:
    if page.is_file():
        disk.write(target, page.read_bytes())
    else:
        target.unlink(missing_ok=True)
