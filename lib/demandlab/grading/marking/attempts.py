"""Every place where an exercise may have been answered.

Students run cells in any order, so one run from the top can miss what they saw pass. An exercise
that fails at its check is tried again with each other cell that sets its answer, again once
any cell that it needs from further down has run, and again with `sum` or `np` put back, if another
cell has taken that name.
"""

import builtins
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from demandlab.grading.marking.lesson import Lesson
from demandlab.grading.marking.parts import Part
from demandlab.grading.marking.statements import names_of

MOST_ATTEMPTS = 5  # besides the first, and the answer cell's


@dataclass(frozen=True)
class Attempt:
    """Once `after` has had its turn, run the cells in `again`, and then the tests."""

    tests: tuple[Part, ...]
    answer: Part | None
    after: Part
    again: tuple[Part, ...] = ()
    is_out_of_order: bool = False
    restored: tuple[str, ...] = ()  # names that get the lesson's meaning back first


def attempts(lesson: Lesson, parts: list[Part]) -> Iterator[Attempt]:
    code = _Code([part for part in parts if part.is_code])
    for exercise, group in groupby(code.parts, lambda part: part.role == "test" and part.exercise):
        if not exercise:
            continue
        tests = tuple(group)
        check = code.place[tests[-1]]
        answers = [part for part in code.parts if _answers(part, exercise, lesson)]
        in_effect = next((part for part in reversed(answers) if code.place[part] < check), None)
        yield Attempt(tests, in_effect, tests[-1])

        for answer in answers:
            is_recent = answer in answers[-MOST_ATTEMPTS:] or answer.exercise == exercise
            if not (answer.is_students and is_recent):
                continue
            relied_on, is_out_of_order = code.relied_on(answer)
            after = max(*relied_on, tests[-1], key=code.place.__getitem__)
            if is_out_of_order:
                again = tuple(part for part in reversed(relied_on) if part.is_students)
                yield Attempt(tests, answer, after, again, is_out_of_order=True)
            elif answer is not in_effect:
                yield Attempt(tests, answer, after, (answer,) * (after is not answer))
            if taken := code.taken_from(answer, lesson):
                yield Attempt(tests, answer, after, (answer,), restored=taken)


def _answers(part: Part, exercise: str, lesson: Lesson) -> bool:
    if (part.role, part.exercise) == ("answer", exercise):
        return True
    lessons_own = names_of(part.origin.model).binds if part.origin else frozenset()
    sets = names_of(part.text).binds - lessons_own if part.is_students else frozenset()
    return bool(sets & lesson.asked.get(exercise, frozenset()))


class _Code:
    def __init__(self, parts: list[Part]) -> None:
        self.parts = parts
        self.place = {part: at for at, part in enumerate(parts)}
        self._setters: dict[str, list[Part]] = {}
        for part in parts:
            for name in names_of(part.text).binds if part.role != "test" else ():
                self._setters.setdefault(name, []).append(part)

    def taken_from(self, answer: Part, lesson: Lesson) -> tuple[str, ...]:
        names = names_of(answer.text)
        return tuple(
            name
            for name in sorted(lesson.trusted.keys() & names.needs - names.binds)
            if any(
                setter.is_students and name not in names_of(setter.text).imports
                for setter in self._setters.get(name, [])
            )
        )

    def relied_on(self, answer: Part) -> tuple[list[Part], bool]:
        """The answer and the cells that it needs, and whether any stands below where it is used."""
        found, is_out_of_order = [answer], False
        for part in found:
            names = names_of(part.text)
            wanted = names.needs - names.binds - set(vars(builtins)) if part.is_students else ()
            for name in sorted(self._setters.keys() & wanted):
                above = [one for one in self._setters[name] if self.place[one] < self.place[part]]
                is_out_of_order |= not above
                if (source := above[-1] if above else self._setters[name][0]) not in found:
                    found.append(source)
        return found, is_out_of_order
