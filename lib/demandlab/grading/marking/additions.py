"""What a student typed into a cell of the lesson's, found by taking the lesson's own text away."""

import re
from collections.abc import Iterable

from demandlab.grading.marking.lesson import LessonCell
from demandlab.grading.marking.statements import names_of, statements

_SENTENCE_END = re.compile(r"(?<=[.?!:]) +|\s*\n\s*")
_LONG_ENOUGH = 20  # characters; a shorter sentence is the lesson's only on a line of its own
_IS_EMPTY = re.compile(r"(?s)\w+ = \.\.\.|def [^\n]*:\s*('''|\"\"\").*\1")
_CHECKS = re.compile(r"^(assert |dl\.check\()")


def sentences(text: str) -> list[str]:
    return list(filter(None, _SENTENCE_END.split(text.strip())))


def is_within(cell: LessonCell, text: str) -> bool:
    """Whether the lesson's cell has become part of `text`. A sentence of it is just a quotation."""
    own = sentences(cell.released)
    return 2 * sum(sentence in text for sentence in own) > len(own)


def added_text(text: str, cells: Iterable[LessonCell]) -> str:
    known = {line.strip() for cell in cells for line in cell.released.split("\n")} - {""}
    text = "\n".join(line for line in text.split("\n") if line.strip() not in known)
    for line in sorted(known, key=lambda line: (-len(line), line)):
        for piece in [line, *sentences(line)]:
            text = text.replace(piece, "") if len(piece) >= _LONG_ENOUGH else text
    return re.sub(r"\n\s*\n", "\n\n", text).strip()


def without_late_stub(code: str, answer: LessonCell) -> str:
    """`x = ...` would undo an answer that was typed above it. Other lines keep their numbers."""
    stubs = {statement.python for statement in statements(answer.released)}
    lines, answered = code.split("\n"), set[str]()
    for statement in statements(code):
        binds = names_of(statement.python).binds
        if statement.python not in stubs:
            answered |= binds
        elif binds & answered and _IS_EMPTY.fullmatch(statement.python):
            first, count = statement.line - 1, statement.text.count("\n") + 1
            lines[first : first + count] = [""] * count
    return "\n".join(lines)


def added_code(code: str, cells: Iterable[LessonCell]) -> str:
    """Whole statements are compared, so that a line of a function is never taken from it."""
    known = [statement for cell in cells for statement in statements(cell.released)]
    own = {statement.python for statement in known} - {""}
    comments = {line.strip() for statement in known for line in statement.text.split("\n")}
    kept = []
    for statement in statements(code):
        is_lessons = statement.python in own or _CHECKS.match(statement.python)
        for line in statement.text.split("\n"):
            is_comment = line.lstrip().startswith("#")
            if line.strip() not in comments if is_comment else not is_lessons:
                kept.append(line)
    return "\n".join(kept).strip()
