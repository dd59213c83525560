"""Find a written answer wherever in the notebook it was typed."""

import re
from itertools import takewhile

from demandlab.grading.marking.additions import added_text
from demandlab.grading.marking.parts import Part
from demandlab.grading.marking.statements import as_python

GATHERED = "Text from other cells was added to the written answer."
_UNSPACED = "\u0e00-\u0eff\u3040-\u9fff"  # scripts that put no space between words
_WORD = re.compile(rf"[{_UNSPACED}]|\w+")
_PHRASE = re.compile(rf"(?:\b[^\W\d_]+(?:['’-][^\W\d_]+)?[,.;]? +){{4,}}|[{_UNSPACED}]{{4,}}")
_DOES_SOMETHING = re.compile(r"^(?!['\"]).*(\w\(|= |\bimport |^pass$)", re.MULTILINE)
_AN_ANSWER = 5  # words; "See below." is not one
_MORE_THAN_A_REMARK = 10  # words in one line of code


def words_in(text: str) -> list[str]:
    return _WORD.findall(text.casefold())


def gather_prose(parts: list[Part]) -> None:
    """Add to each written answer the text beside it, or if there is hardly any, all other text.

    A person marks it, so it costs little to show too much.
    """
    answers = [part for part in parts if part.role == "written"]
    for written in answers:
        at = parts.index(written)
        above = list(takewhile(lambda part: part.origin is None, reversed(parts[:at])))[::-1]
        beside = above + list(takewhile(lambda part: part.origin is None, parts[at + 1 :]))
        _adopt(parts, written, [p for p in beside if not p.is_code and not p.is_doubtful])
        if _is_scant(written):
            _adopt(parts, written, [p for p in beside if p in parts and _is_prose(p, True)])
    for written in filter(_is_scant, answers):
        others = [p for p in parts if p.is_students and p.role != "written"]
        _adopt(parts, written, [p for p in others if _is_prose(p, False)])
    parts[:] = [part for part in parts if not part.is_doubtful]


def _is_scant(written: Part) -> bool:
    return not written.is_students or len(words_in(written.text)) < _AN_ANSWER


def _is_prose(part: Part, is_beside: bool) -> bool:
    """Code passes for prose by its comments and strings, the more easily if it does nothing."""
    is_idle = part.origin is None and not _is_working(part)
    if not part.is_code or (is_beside and is_idle):
        return True
    lines = _own(part).split("\n")
    longest = max(len(words_in(" ".join(_PHRASE.findall(f"{line} ")))) for line in lines)
    return longest >= (1 if is_beside or is_idle else _MORE_THAN_A_REMARK)


def _is_working(part: Part) -> bool:
    return part.is_code and bool(_DOES_SOMETHING.search(as_python(part.text)))


def _own(part: Part) -> str:
    return added_text(part.text, [part.origin]) if part.origin else part.text


def _adopt(parts: list[Part], written: Part, found: list[Part]) -> None:
    if found:
        pieces = [p for p in parts if p in found or (p is written and p.is_students)]
        written.text = "\n\n".join(p.text if p is written else _own(p) for p in pieces)
        written.note = GATHERED
        parts[:] = [p for p in parts if p not in found or p.origin or _is_working(p)]
