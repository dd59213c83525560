"""Rebuild a submission: the student's code, in the student's order, around the source's tests."""

import re
from dataclasses import dataclass
from itertools import groupby, takewhile

from demandlab.grading.intake.notebooks import Cell, defined_in
from demandlab.grading.marking.lesson import Lesson, LessonCell


@dataclass(eq=False)
class Part:
    """A cell of the rebuilt notebook. Each lesson cell is the `origin` of exactly one."""

    is_code: bool
    text: str
    origin: LessonCell | None = None

    @property
    def role(self) -> str:
        return self.origin.role if self.origin else "added"

    @property
    def exercise(self) -> str:
        return self.origin.exercise if self.origin else ""

    @property
    def is_students(self) -> bool:
        """Whether the student wrote any of it."""
        return self.origin is None or self.text != self.origin.node.source


def merge(lesson: Lesson, cells: list[Cell]) -> list[Part]:
    origins = _origins(lesson, cells)
    parts = [_part(cell, origin) for cell, origin in zip(cells, origins, strict=True)]
    parts = [part for part in parts if part.origin or part.text.strip()]
    previous = None
    # An exercise's tests stay together, so that all of them see the same answer.
    for _, group in groupby(lesson.cells, lambda c: c.exercise if c.role == "test" else c):
        block = list(group)
        if block[0].role == "test":
            previous = _place_tests(parts, block, previous)
        else:
            previous = _place(parts, block[0], previous)
    for part in list(parts):
        if part.role == "answer":
            _choose_copy(parts, part)
    for part in list(parts):
        if part.role == "written":
            _adopt_neighbours(parts, part)
        elif part.is_code and part.role in ("teaching", "added"):
            part.text = _switched_off(part.text, lesson.switches)
    return parts


def _origins(lesson: Lesson, cells: list[Cell]) -> list[LessonCell | None]:
    """The lesson cell that each submitted cell began as: by its ids, or else by its content."""
    by_name = {cell.name: cell for cell in lesson.cells if cell.name}
    by_id = {cell.node.id: cell for cell in lesson.cells if "id" in cell.node}
    origins = [by_name.get(cell.grade_id) or by_id.get(cell.id) for cell in cells]
    for lost in [cell for cell in lesson.cells if cell not in origins]:
        asked_for = defined_in(lost.released) if lost.role == "answer" else set()
        for position, cell in enumerate(cells):
            if origins[position] is not None:
                continue
            if cell.text.strip() == lost.released.strip():
                origins[position] = lost
                if lost.role != "answer":
                    break
            elif asked_for and cell.is_code and asked_for <= defined_in(cell.text):
                origins[position] = lost
    return origins


def _part(cell: Cell, origin: LessonCell | None) -> Part:
    if origin is None:
        return Part(cell.is_code, cell.text)
    is_code = origin.node.cell_type == "code"
    if origin.role in ("answer", "written"):
        untouched = origin.is_untouched(cell.text)
        return Part(is_code, origin.node.source if untouched else cell.text, origin)
    is_edited = _without_comments(cell.text) not in ([], _without_comments(origin.node.source))
    if origin.role == "teaching" and cell.is_code and is_edited:
        return Part(is_code, cell.text, origin)
    return Part(is_code, origin.node.source, origin)


def _without_comments(code: str) -> list[str]:
    """A folded cell's first line is a comment, which a notebook from an earlier release lacks."""
    return [line for line in code.splitlines() if line.strip() and not line.startswith("#")]


def _place(parts: list[Part], cell: LessonCell, previous: Part | None) -> Part:
    """Put back a cell that was deleted, or settle what its copies are."""
    copies = [part for part in parts if part.origin is cell]
    if not copies:
        restored = Part(cell.node.cell_type == "code", cell.node.source, cell)
        parts.insert(parts.index(previous) + 1 if previous else 0, restored)
        return restored
    kept = [part for part in copies if part.is_students] or copies[:1]
    if cell.role == "written":
        kept[0].text = "\n\n".join(dict.fromkeys(part.text for part in kept))
        kept = kept[:1]
    elif cell.role == "teaching":
        kept = copies
        for extra in copies[1:]:
            extra.origin = None
    parts[:] = [part for part in parts if part in kept or part not in copies]
    return kept[0]


def _place_tests(parts: list[Part], tests: list[LessonCell], previous: Part | None) -> Part:
    """Test where the student last ran the check, unless it is gone or stands above the answer."""
    answers = [
        position
        for position, part in enumerate(parts)
        if (part.role, part.exercise) == ("answer", tests[0].exercise)
    ]
    checks = [position for position, part in enumerate(parts) if part.origin is tests[0]]
    if checks and checks[-1] > min(answers, default=-1):
        at = checks[-1]
    else:
        at = max([parts.index(previous) if previous else -1, *answers]) + 1
        at += len(list(takewhile(lambda part: part.origin is None, parts[at:])))
    fresh = [Part(True, test.node.source, test) for test in tests]
    parts[at:at] = fresh
    parts[:] = [part for part in parts if part in fresh or part.origin not in tests]
    return fresh[-1]


def _choose_copy(parts: list[Part], answer: Part) -> None:
    """Every worked copy of an answer cell runs. The last one above its test is shown as it."""
    name = answer.exercise
    copies = [part for part in parts if part.origin is answer.origin]
    above = takewhile(lambda part: (part.role, part.exercise) != ("test", name), parts)
    chosen = [copies[0], *(part for part in above if part in copies)][-1]
    for copy in copies:
        if copy is not chosen:
            copy.origin = None


def _adopt_neighbours(parts: list[Part], written: Part) -> None:
    """An answer typed in a new cell beside the empty one is still an answer."""
    if written.is_students:
        return
    at = parts.index(written)
    above = list(takewhile(lambda part: part.origin is None, reversed(parts[:at])))[::-1]
    below = list(takewhile(lambda part: part.origin is None, parts[at + 1 :]))
    if prose := [part for part in above + below if not part.is_code]:
        written.text = "\n\n".join(part.text for part in prose)
        parts[:] = [part for part in parts if part not in prose]


def _switched_off(code: str, switches: dict[str, str]) -> str:
    for name, line in switches.items():
        code = re.sub(rf"^{name} *=(?!=).*$", line.replace("\\", r"\\"), code, flags=re.MULTILINE)
    return code
