"""`demandlab mark`: take the marks from a lesson's workbook, and bring it up to date."""

from pathlib import Path

from demandlab.classroom.terminal import new_console, say
from demandlab.grading.by_hand.workbooks import Taken, Workbooks
from demandlab.grading.commands.opening import graded_class, graded_lesson, require_up_to_date
from demandlab.grading.results.publishing import publish, withdraw_exports
from demandlab.grading.results.standing import standings


def mark(wanted: str, place: Path, given: list[Path] | None = None) -> Taken:
    """Read the `given` workbooks, or else those of the lesson in marking/."""
    console = new_console()
    with graded_class(place) as (book, folder):
        lesson = graded_lesson(book, folder, wanted)
        require_up_to_date(standings(book, folder, lesson.name), place)
        workbooks = Workbooks(book, folder, lesson)
        paths = given or workbooks.copies()
        taken = workbooks.take(paths)
        now = publish(book, folder, lesson, place.resolve())
        say(console, f"Saved {taken.marks} marks and {taken.comments} comments.", *taken.altered)
        if taken.refused:
            say(console, f"Nothing was taken from {len(taken.refused)} rows:", style="bold red")
            say(console, *(f"  {problem}" for problem in taken.refused))
        if taken.marks + taken.comments and withdraw_exports(lesson.name, folder.root, place):
            say(console, "The earlier export is out of date, and is removed. Export again.")
        say(console, workbooks.refresh(after_reading=workbooks.path in map(Path.resolve, paths)))
    if now.waiting:
        say(console, f"{now.waiting} still to mark, in {workbooks.path}")
    else:
        say(console, f"All are marked. Next: demandlab export {lesson.name} {place}")
    return taken
