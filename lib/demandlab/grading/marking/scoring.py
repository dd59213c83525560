"""A point needs proof that its test ran to the end and passed."""

import math
import re
from dataclasses import dataclass, replace

from demandlab.grading.marking.lesson import LessonCell
from demandlab.grading.marking.merging import Part
from demandlab.grading.sandbox.messages import MOST_VERDICTS, Outcome

NOT_PROVED, LOW_VALUE = "NotProved", "TestValue"
_CHECK = re.compile(r"^dl\.check\(", re.MULTILINE)


@dataclass(frozen=True)
class Marked:
    parts: list[Part]
    outcomes: dict[Part, Outcome]
    scores: dict[str, float]  # by the test's grade_id


def mark(parts: list[Part], outcomes: dict[Part, Outcome]) -> Marked:
    scores, explained = {}, dict(outcomes)
    for part in parts:
        if part.origin and part.role == "test":
            scores[part.origin.name], explained[part] = _score(part.origin, outcomes[part])
    return Marked(parts, explained, scores)


def _score(test: LessonCell, outcome: Outcome) -> tuple[float, Outcome]:
    """The points, and the outcome with the reason for any that are lost."""
    if outcome.error:
        return 0.0, outcome
    checks = min(len(_CHECK.findall(test.node.source)), MOST_VERDICTS)
    if sum(verdict.status == "right" for verdict in outcome.verdicts) < checks:
        return 0.0, replace(outcome, error=NOT_PROVED, detail="The check gave no verdict.")
    value = outcome.value
    if value is None or value is True:
        return test.points, outcome
    # As in nbgrader, a test that ends in a number gives that many points.
    points = min(max(float(value), 0.0), test.points) if math.isfinite(value) else 0.0
    if points < test.points:
        return points, replace(outcome, error=LOW_VALUE, detail=f"The test ended in {value}.")
    return points, outcome
