"""A made-up class to try grading on: the model answers, with slips put in by rule."""

import copy
import io
import json
import random
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from demandlab.classroom.lessons import course_root, find_lesson
from demandlab.classroom.settings import nbgrader_settings
from demandlab.files.saving import save
from demandlab.grading.marking.lesson import Lesson, LessonCell

# Nobody's real name. Two are alike and some have accents, as in any class.
NAMES = ["exampleann", "exampleann", "fictíciojosé", "imaginairezoë", "inventedivy", "madeupmo"]
NAMES += ["mockmei", "notrealnils", "pretendpriya", "samplesam", "standinsol", "unrealuma"]
_SOLUTION = re.compile(
    r"^ *### BEGIN SOLUTION\n(.*?)\n *### END SOLUTION", re.DOTALL | re.MULTILINE
)
_SLIPS = (
    (r"(\w) ?: ?(i|t)\]", r"\1 + 1 : \2 + 1]"),
    (r"\[:(i|t)\]", r"[: \1 + 1]"),
    (r"\b(alpha|beta|gamma) \* (.+) \+ \(1 - \1\) \*", r"(1 - \1) * \2 + \1 *"),
    (r"(?m)^    return (.*)$", r"    print(\1)"),
    (r" - ", " + "),
    (r" / ", " * "),
)
_WRITTEN = (
    "I would try it on periods that it has not seen before I trusted it.",
    "I am not sure, but the numbers look too good to me.",
    "A forecast can only use what was known at the time.",
    "The errors would be larger in real use than they are in the table.",
    "It depends on how much noise there is in the demand.",
    "Plotting the errors would show whether they have a pattern.",
    "I would compare it with the naive forecast first.",
)


def write_made_up_class(wanted: str, path: Path) -> str:
    """Save a zip as Canvas would name it, and return the lesson's full name."""
    source = course_root() / "source"
    lesson = Lesson.load(source, find_lesson(wanted, source), nbgrader_settings())
    notebooks = list(made_up_notebooks(lesson, len(NAMES)))
    notebooks[-1] = notebooks[-1][: len(notebooks[-1]) // 2]  # an upload that was cut short
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, (name, notebook) in enumerate(zip(NAMES, notebooks, strict=True), start=1):
            late = "LATE_" * (number == 5)
            file = "my homework" if number == 4 else lesson.name
            archive.writestr(
                f"{name}_{late}{9000 + number}_{70000 + number}_{file}.ipynb", notebook
            )
    save(content.getvalue(), path, overwrite=False, option="another --out")
    return lesson.name


def made_up_notebooks(lesson: Lesson, count: int) -> Iterator[str]:
    """As many different submissions as asked for, the same each time. The first is faultless."""
    for number in range(count):
        chance = random.Random(number)
        notebook = copy.deepcopy(lesson.blank)
        for node, cell in zip(notebook.cells, lesson.cells, strict=True):
            node.source = cell.released
            if cell.role == "written" and (number == 0 or chance.random() < 0.8):
                node.source = " ".join(["(Made up.)", *chance.sample(_WRITTEN, 3)])
            elif cell.role == "answer":
                answer = _attempt(cell, chance.random() if number else 1.0, chance)
                if answer != cell.released:
                    node.source = f"{answer}\n# Made-up student {number + 1}"
        yield json.dumps(notebook, indent=1)


def _attempt(cell: LessonCell, skill: float, chance: random.Random) -> str:
    if skill < 0.08:
        return cell.released

    def solve(region: re.Match[str]) -> str:
        slips = [slip for slip in _SLIPS if re.search(slip[0], region[1])]
        if skill > 0.4 or not slips:
            return region[1]
        # The earlier slips are the classic ones, so they come up most.
        return re.sub(*chance.choice(slips[:1] + slips[:2]), region[1], count=1)

    return _SOLUTION.sub(solve, cell.model)
