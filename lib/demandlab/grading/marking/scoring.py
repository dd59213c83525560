"""A point needs proof that its test ran to the end and passed."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from demandlab.grading.marking.attempts import Attempt
from demandlab.grading.marking.lesson import LessonCell
from demandlab.grading.marking.parts import Part
from demandlab.grading.sandbox.messages import MOST_VERDICTS, Outcome

NOT_PROVED, LOW_VALUE = "NotProved", "TestValue"
_CHECK = re.compile(r"^dl\.check\(", re.MULTILINE)


@dataclass
class Marked:
    """A notebook's outcomes and scores, each exercise by its best attempt."""

    parts: list[Part]
    outcomes: dict[Part, Outcome] = field(default_factory=dict)
    scores: dict[str, float] = field(default_factory=dict)  # by the test's grade_id
    best: dict[tuple[Part, ...], Attempt] = field(default_factory=dict)  # by its tests

    def has_passed(self, tests: Iterable[Part]) -> bool:
        return all(test in self.outcomes and not self.outcomes[test].error for test in tests)

    def keep_if_best(self, attempt: Attempt, outcomes: dict[Part, Outcome]) -> None:
        """Of attempts with equal points, the answer cell's counts, or else the latest."""
        scores = {}
        for test in attempt.tests:
            assert test.origin
            scores[test.origin.name], outcomes[test] = _score(test.origin, outcomes[test])
        if best := self.best.get(attempt.tests):
            so_far = sum(self.scores[name] for name in scores)
            if (sum(scores.values()), _rank(attempt)) < (so_far, _rank(best)):
                return
        self.best[attempt.tests] = attempt
        self.scores |= scores
        self.outcomes |= outcomes


def _rank(attempt: Attempt) -> tuple[bool, ...]:
    if (answer := attempt.answer) is None:
        return ()
    return answer.is_students, answer.exercise == attempt.tests[0].exercise, not attempt.restored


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
