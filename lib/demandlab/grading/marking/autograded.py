"""The notebook that Formgrader shows, and that feedback is later read from.

Formgrader runs whatever HTML a notebook holds, with the instructor's rights. So a student's prose
is escaped, and output is kept as plain text alone.
"""

import copy
import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from html import escape
from pathlib import Path
from typing import Any

from demandlab.grading.marking.lesson import Lesson
from demandlab.grading.marking.merging import Part
from demandlab.grading.sandbox.messages import Outcome, plain
from demandlab.teaching.verdicts import VERDICT_MIME, CheckFailed

_NOT_MARKDOWN = str.maketrans({sign: f"&#{ord(sign)};" for sign in "\n\r$\\`"})


@dataclass(frozen=True)
class Shown:
    """A cell of an autograded notebook, whether this grader or nbgrader's own wrote it."""

    grade_id: str
    text: str
    outcome: Outcome


def notebook_text(lesson: Lesson, parts: list[Part], outcomes: dict[Part, Outcome]) -> str:
    cells = [_cell(part, number, outcomes.get(part)) for number, part in enumerate(parts)]
    notebook = {"cells": cells, "metadata": lesson.blank.metadata}
    return json.dumps({**notebook, "nbformat": 4, "nbformat_minor": 5}, ensure_ascii=False)


def _cell(part: Part, number: int, outcome: Outcome | None) -> dict[str, Any]:
    kind = "code" if part.is_code else "markdown"
    cell = copy.deepcopy(dict(part.origin.node)) if part.origin else {"metadata": {}}
    cell = {"id": f"added-{number}", "cell_type": kind, **cell, "source": part.text}
    if part.is_code:
        return {**cell, "execution_count": None, "outputs": list(_outputs(outcome or Outcome()))}
    if part.is_students:
        cell["metadata"]["demandlab"] = {"text": part.text}
        safe = escape(part.text).translate(_NOT_MARKDOWN)
        cell["source"] = f'<pre style="white-space: pre-wrap; word-break: normal">{safe}</pre>'
    return cell


def _outputs(outcome: Outcome) -> Iterator[dict[str, Any]]:
    if outcome.text:
        yield {"output_type": "stream", "name": "stdout", "text": outcome.text}
    for verdict in outcome.verdicts:
        data = {"text/plain": str(verdict), VERDICT_MIME: asdict(verdict)}
        yield {"output_type": "display_data", "metadata": {}, "data": data}
    if outcome.error:
        already_said = outcome.verdicts and outcome.error == CheckFailed.__name__
        yield {
            "output_type": "error",
            "ename": outcome.error,
            "evalue": outcome.detail,
            "traceback": [] if already_said else [f"{outcome.error}: {outcome.detail}"],
        }


def read_shown(path: Path) -> list[Shown]:
    """The cells, or none if the file is absent or was left in a state that cannot be read."""
    try:
        return list(map(_shown, json.loads(path.read_bytes())["cells"]))
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return []


def _shown(cell: dict[str, Any]) -> Shown:
    metadata = cell["metadata"]
    text = metadata.get("demandlab", {}).get("text") or "".join(cell["source"])
    name = metadata.get("nbgrader", {}).get("grade_id", "")
    return Shown(name, plain(text), _outcome(cell.get("outputs", [])))


def _outcome(outputs: list[dict[str, Any]]) -> Outcome:
    shown = [output.get("data", {}).get(VERDICT_MIME) for output in outputs]
    error = next((output for output in outputs if output["output_type"] == "error"), {})
    return Outcome.from_reply(
        {
            "text": "".join("".join(output.get("text", "")) for output in outputs),
            "verdicts": list(filter(None, shown)),
            "error": error.get("ename", ""),
            "detail": error.get("evalue", ""),
            "value": None,
        }
    )
