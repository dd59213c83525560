"""Read a submitted notebook forgivingly, and tell from its content which lesson it is."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from nbformat import NotebookNode
from nbgrader.utils import compute_checksum

from demandlab.classroom.lessons import lesson_names, notebook_path
from demandlab.grading.marking.statements import defined_in
from demandlab.grading.sandbox.messages import plain

MOST_CELLS = 2_000
_OTHER_KINDS = {b"%pdf": "a PDF", b"<!doctype": "a web page", b"<html": "a web page"}
_OTHER_KINDS[b"pk\3\4"] = "a zip or an Office file"


class Unreadable(Exception):
    """Its message completes the sentence "The file ..."."""


@dataclass(frozen=True)
class Cell:
    """All that is taken from a submitted cell. Its tags, outputs and points are not."""

    is_code: bool
    text: str
    id: str = ""
    grade_id: str = ""
    is_answer: bool = False
    is_as_released: bool = False  # a locked cell, by its checksum, even if the lesson has changed


def read_cells(content: bytes) -> list[Cell]:
    if not content.strip():
        raise Unreadable("is empty")
    for start, kind in _OTHER_KINDS.items():
        if content[:200].lstrip().lower().startswith(start):
            raise Unreadable(f"is {kind}, not a notebook")
    try:
        try:
            notebook = json.loads(content)  # UTF-8, -16 or -32, with a byte-order mark or without
        except UnicodeDecodeError:
            notebook = json.loads(content.decode("cp1252", "replace"))
    except (ValueError, RecursionError):
        raise Unreadable("is damaged, or is not a notebook: it is not valid JSON") from None
    cells = _inside(notebook, "cells")
    if not isinstance(cells, list):
        raise Unreadable("is not a Jupyter notebook: it has no cells")
    if len(cells) > MOST_CELLS:
        raise Unreadable(f"has more than {MOST_CELLS:,} cells")
    return [_cell(cell) for cell in cells if isinstance(cell, dict)]


def _cell(cell: dict[str, Any]) -> Cell:
    source = cell.get("source")
    lines = source if isinstance(source, list) else [source]
    text = "".join(line for line in lines if isinstance(line, str))
    attachments = cell.get("attachments")
    for name, forms in attachments.items() if isinstance(attachments, dict) else ():
        text = _with_attachment(text, name, forms)
    return Cell(
        is_code=cell.get("cell_type") == "code",
        text=plain(text).replace("\r\n", "\n"),
        id=str(cell.get("id") or _inside(cell, "metadata", "id") or ""),  # Colab moves it
        grade_id=str(_inside(cell, "metadata", "nbgrader", "grade_id") or ""),
        is_answer=bool(_inside(cell, "metadata", "nbgrader", "solution")),
        is_as_released=_has_own_checksum(cell, text),
    )


def _with_attachment(text: str, name: str, forms: Any) -> str:
    """JupyterLab keeps a pasted picture beside the text. Put it in the text, as Colab does."""
    data = next(iter(forms.values()), "") if isinstance(forms, dict) else ""
    data = "".join(map(str, data)) if isinstance(data, list) else str(data)
    link = next((one for one in (name, quote(plain(name))) if f"attachment:{one}" in text), name)
    return text.replace(f"attachment:{link}", f"data:image;base64,{''.join(data.split())}", 1)


def _has_own_checksum(cell: dict[str, Any], text: str) -> bool:
    marks = _inside(cell, "metadata", "nbgrader")
    if not _inside(marks, "locked"):
        return False
    node = NotebookNode(source=text, cell_type=cell.get("cell_type"))
    node.metadata = NotebookNode(nbgrader=NotebookNode(marks))
    try:
        return compute_checksum(node) == marks["checksum"]
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        return False


def _inside(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


class Catalogue:
    """The traits of each lesson: its cells' ids and texts, and the names its answers define."""

    def __init__(self, lessons: Mapping[str, list[Cell]]) -> None:
        self._traits = {name: _own_traits(cells) for name, cells in lessons.items()}

    @classmethod
    def of(cls, source: Path) -> "Catalogue":
        lessons = {}
        for name in lesson_names(source):
            try:
                lessons[name] = read_cells(notebook_path(source, name).read_bytes())
            except Unreadable:
                continue  # one lesson half edited need not hold up another
        return cls(lessons)

    @property
    def names(self) -> list[str]:
        return list(self._traits)

    def identify(self, cells: list[Cell], expected: str) -> str | None:
        """The lesson with most in common with `cells`, if any has. A tie goes to `expected`."""
        traits = _traits(cells) | _definitions(cells)
        shared = {name: len(traits & own) for name, own in self._traits.items()}
        best = max(shared, key=lambda name: (shared[name], name == expected))
        return best if shared[best] >= 2 else None


def _own_traits(cells: list[Cell]) -> set[tuple[str, str]]:
    imports = next((cell for cell in cells if cell.is_code), None)  # alike in every lesson
    rest = [cell for cell in cells if cell is not imports or cell.grade_id]
    return _traits(rest) | _definitions([cell for cell in cells if cell.is_answer])


def _traits(cells: list[Cell]) -> set[tuple[str, str]]:
    return {
        (kind, value)
        for cell in cells
        for kind, value in (("id", cell.id), ("grade", cell.grade_id), ("text", cell.text.strip()))
        if value
    }


def _definitions(cells: list[Cell]) -> set[tuple[str, str]]:
    return {("name", name) for cell in cells if cell.is_code for name in defined_in(cell.text)}
