"""The feedback pages and the class report: single files with no scripts and nothing to fetch."""

import re
import secrets
from functools import cache
from statistics import median

import jinja2
from markupsafe import Markup, escape

from demandlab.grading.class_folder import disk
from demandlab.grading.class_folder.paths import ClassFolder
from demandlab.grading.class_folder.records import GRADED, PENDING
from demandlab.grading.intake.filing import EXCHANGE_FILES
from demandlab.grading.marking.autograded import Shown, read_shown
from demandlab.grading.marking.lesson import Lesson
from demandlab.grading.marking.plain_text import as_plain_text
from demandlab.grading.results import findings, sheets
from demandlab.grading.results.copying import Comparison
from demandlab.grading.results.findings import Exercise
from demandlab.grading.results.standing import Standing, Standings
from demandlab.grading.results.tally import ClassTally

_OTHER_CELLS_SHOWN = 10


def write_pages(folder: ClassFolder, lesson: Lesson, standings: Standings) -> None:
    tally, comparison = ClassTally(), Comparison(lesson)
    for standing in standings.students:
        notebook = read_shown(folder.autograded(standing.id, lesson.name))
        exercises = _write_feedback(folder, lesson, standings, standing, notebook)
        if standing.status == GRADED:
            tally.add(exercises)
            comparison.add(standing.student.label, notebook)
    remarks = [(one, note) for one in standings.students if (note := sheets.note_on(one))]
    scores = [score for one in standings.students if (score := standings.score(one)) is not None]
    page = _template("report.html").render(
        standings=standings,
        graded=len(scores),
        median=median(scores) if scores else None,
        tally=tally,
        remarks=sorted(remarks, key=lambda remark: standings.score(remark[0]) or 0.0),
        signs=list(comparison.signs()),
        written=[cell for cell in lesson.cells if cell.role == "written"],
    )
    disk.write(folder.report(lesson.name), page)


def _write_feedback(
    folder: ClassFolder,
    lesson: Lesson,
    standings: Standings,
    standing: Standing,
    notebook: list[Shown],
) -> list[Exercise]:
    path = folder.feedback(standing.id, lesson.name)
    submitted = folder.submitted(standing.id, lesson.name)
    took_part = submitted.is_dir() or folder.records.handling(standing.id, lesson.name).status
    if standing.status == PENDING or not took_part:
        path.unlink(missing_ok=True)
        return []
    is_marked = standing.total is not None
    exercises = findings.exercises(lesson, standing, notebook) if is_marked else []
    stopped = [cell for cell in notebook if not cell.grade_id and cell.outcome.error]
    page = _template("feedback.html").render(
        standings=standings,
        standing=standing,
        exercises=exercises,
        stopped=stopped[:_OTHER_CELLS_SHOWN] if is_marked else [],
    )
    disk.write(path, page)
    # `nbgrader release_feedback` stops at a page without these. Work that did not come through
    # the exchange gets a secret that nobody holds.
    for name, stand_in in zip(EXCHANGE_FILES, ("", secrets.token_hex(32)), strict=True):
        if (submitted / name).is_file() and not (submitted / name).is_symlink():
            disk.write(path.with_name(name), (submitted / name).read_bytes())
        elif not path.with_name(name).exists():
            disk.write(path.with_name(name), stand_in)
    return exercises


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "points": _points,
        "prose": _prose,
        "plain": lambda t: as_plain_text(t)[0],
    }
    return environment.get_template(name)


def _points(points: float) -> str:
    return sheets.number(round(points, 2))


def _prose(text: str) -> Markup:
    """Escaped text, with `code` and **bold** set as such."""
    marked = re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text)))
    return Markup(re.sub(r"(?m)^\*\*([^*<\n]+)\*\*", r"<b>\1</b>", marked))
