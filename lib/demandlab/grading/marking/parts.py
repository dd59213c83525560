"""A cell of a rebuilt notebook."""

from dataclasses import dataclass

from demandlab.grading.marking.lesson import LessonCell


@dataclass(eq=False)
class Part:
    """Each lesson cell is the `origin` of exactly one. `note` says what the grader did to it."""

    is_code: bool
    text: str
    origin: LessonCell | None = None
    note: str = ""
    is_doubtful: bool = False  # it may be the lesson's own text, from another release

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
