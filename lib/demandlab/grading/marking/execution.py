"""Run a rebuilt notebook, so that a cell which kills Python costs nothing but itself."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace

from demandlab.grading.marking.dependencies import needed
from demandlab.grading.marking.lesson import Lesson
from demandlab.grading.marking.merging import Part
from demandlab.grading.sandbox.messages import TIME_LIMIT, Outcome, Request
from demandlab.grading.sandbox.session import Sandbox, Session
from demandlab.teaching.names import names_in

ADDED_CELLS_ALLOWANCE = 10  # times the limit for one cell, shared by all that a student added
_SKIPPED = Outcome(error=TIME_LIMIT, detail="Not run: the cells added above took too long.")


@dataclass(frozen=True)
class Step:
    part: Part
    request: Request


def plan(lesson: Lesson, parts: list[Part], seconds: float) -> list[Step]:
    steps = []
    for part in needed(lesson, parts):
        request = Request(part.text, seconds)
        if part.origin and part.role == "test":
            used = names_in(part.text).needs & set(lesson.trusted)
            trusted = {name: lesson.trusted[name] for name in used}
            request = replace(request, is_test=True, hidden=part.origin.hidden, trusted=trusted)
        steps.append(Step(part, request))
    return steps


def execute(steps: list[Step], sandbox: Sandbox, files: Mapping[str, bytes]) -> dict[Part, Outcome]:
    outcomes = {}
    allowance = ADDED_CELLS_ALLOWANCE * sandbox.limits.seconds
    notebook = _Revivable(sandbox, files)
    try:
        for step in steps:
            part = step.part
            if part.origin is None and allowance < 0:
                outcomes[part] = _SKIPPED
                continue
            started = time.monotonic()
            outcomes[part] = notebook.run(step.request)
            if part.origin is None:
                allowance -= time.monotonic() - started
            elif part.role == "teaching" and part.is_students and outcomes[part].error:
                # A slip made while playing with the lesson must not take its data away.
                notebook.run(replace(step.request, code=part.origin.node.source))
    finally:
        notebook.close()
    return outcomes


class _Revivable:
    """A session that, once killed, starts again and repeats the cells that had come through."""

    def __init__(self, sandbox: Sandbox, files: Mapping[str, bytes]) -> None:
        self._sandbox, self._files = sandbox, files
        self._session: Session | None = None
        self._history: list[Request] = []

    def run(self, request: Request) -> Outcome:
        outcome = self._alive().run(request)
        if outcome.killed:
            self.close()
        elif outcome.error != TIME_LIMIT:
            self._history.append(request)
        elif not request.is_test:
            # For what it defines before its loop, which need not be waited out again.
            self._history.append(replace(request, seconds=min(request.seconds, 2)))
        return outcome

    def close(self) -> None:
        session, self._session = self._session, None
        if session:
            session.close()

    def _alive(self) -> Session:
        while self._session is None:
            self._session = Session(self._sandbox, self._files)
            for position, request in enumerate(self._history):
                if self._session.run(request).killed:
                    del self._history[position]
                    self.close()
                    break
        return self._session
