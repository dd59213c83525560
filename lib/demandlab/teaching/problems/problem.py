"""A problem is plain data, so an exam can keep its papers and mark them alike for ever."""

import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from demandlab.teaching.expected import Expected

Value = float | str
_FUNCTIONS = {"abs": abs, "sqrt": math.sqrt, "ln": math.log, "ceil": math.ceil}
_NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*")


@dataclass(frozen=True)
class Step:
    """One line of the working. It is a part of the problem if it has an `answer`.

    `formula` is arithmetic on the problem's numbers and on the names of earlier steps. It is shown
    in the solution, and it gives what follows from a student's own earlier answers. A step with
    no decimals is exact.
    """

    name: str
    label: str
    formula: str
    decimals: int = 1
    why: str = ""
    answer: Value | None = None
    slips: Mapping[str, Value] = field(default_factory=dict)
    choices: tuple[str, ...] = ()
    tolerance: float = 0.0

    @property
    def points(self) -> int:
        """A word can be guessed, so it earns less."""
        return 1 if self.choices else 2

    def is_answered_by(self, value: Value, margin: float = 1.0) -> bool:
        if isinstance(value, str) or isinstance(self.answer, str | None):
            return value == self.answer
        return abs(value - self.answer) <= margin * self.tolerance


@dataclass(frozen=True)
class Problem:
    """`text` is Markdown. `plots` are monthly series, by title."""

    text: str
    steps: tuple[Step, ...]
    plots: Mapping[str, list[float]] = field(default_factory=dict)
    topic: str = ""

    @property
    def parts(self) -> list[Step]:
        return [step for step in self.steps if step.answer is not None]

    @property
    def key(self) -> dict[str, Value]:
        """The answers, to the decimals asked for."""
        return {part.name: rounded(part.answer, part.decimals) for part in self.parts}

    def worked(self, instead: Mapping[str, Value] | None = None) -> dict[str, Value]:
        """Each step's result, if later steps use the values in `instead` for those named."""
        results: dict[str, Value] = {}
        for step in self.steps:
            known = {"__builtins__": _FUNCTIONS, **results, **(instead or {})}
            try:
                results[step.name] = eval(step.formula, known)
            except (ArithmeticError, LookupError, TypeError, ValueError):  # from a wild answer
                results[step.name] = math.nan
        return results

    def expected(self, name: str, answers: Mapping[str, Any], suffix: str = "") -> Expected:
        """What a check wants of one part. It may also follow from the student's earlier answers.

        In `answers`, each part's name is followed by `suffix`.
        """
        at = [part.name for part in self.parts].index(name)
        part, earlier = self.parts[at], {}
        for other in self.parts[:at]:
            if (value := as_value(answers.get(other.name + suffix))) is not None:
                earlier[other.name] = value
        formulas = " ".join(step.formula for step in self.steps)
        return Expected(
            {name: part.answer},
            slips=part.slips,
            decimals=part.decimals,
            tolerances={name: part.tolerance},
            also_right={name: self.worked(earlier)[name]},
            given=[float(number) for number in _NUMBER.findall(formulas)],
            next_step="work it again with each step on a line of its own.",
        )

    def as_json(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False)

    @classmethod
    def from_json(cls, text: str) -> Self:
        saved = json.loads(text)
        steps = tuple(Step(**s | {"choices": tuple(s["choices"])}) for s in saved.pop("steps"))
        return cls(**saved, steps=steps)


def as_value(answer: Any) -> Value | None:
    """A student's answer as a number or a word, or None if it is neither."""
    if isinstance(answer, str):
        return str.lower(answer).strip()
    with suppress(Exception):
        number = float(answer.item() if hasattr(answer, "item") else answer)
        return number if math.isfinite(number) else None
    return None


def rounded(value: Any, decimals: int) -> Value:
    """Halves go away from zero, as they do by hand."""
    if isinstance(value, str):
        return value
    return round(value + math.copysign(1e-9, value), decimals or None)
