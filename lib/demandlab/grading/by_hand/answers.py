"""The answers that a person marks, and the key by which a workbook's row names one."""

import json
from dataclasses import astuple, dataclass

from demandlab.grading.class_folder import disk
from demandlab.grading.class_folder.paths import ClassFolder
from demandlab.grading.class_folder.records import GRADED
from demandlab.grading.marking.autograded import read_shown
from demandlab.grading.marking.lesson import Lesson, LessonCell
from demandlab.grading.marking.prose import words_in
from demandlab.grading.results.standing import Standing, Standings

Given = float | str | None  # a mark, a comment, or nothing


@dataclass(frozen=True)
class Key:
    """`edition` tells one writing of the workbook from another. The last five are fingerprints
    of how things stood then.
    """

    edition: str
    lesson: str
    student_id: str
    grade_id: str
    student: str
    answer: str
    mark: str
    shown_mark: str
    comment: str

    def __str__(self) -> str:
        return json.dumps(astuple(self), separators=(",", ":"))

    @classmethod
    def read(cls, text: object) -> "Key | None":
        try:
            return cls(*map(str, json.loads(str(text))))
        except (ValueError, TypeError):
            return None


@dataclass(frozen=True)
class Answer:
    standing: Standing
    cell: LessonCell
    text: str  # empty if there is none

    @property
    def mark(self) -> float | None:
        return self.standing.marks[self.cell.name].manual

    @property
    def is_waiting(self) -> bool:
        return self.standing.marks[self.cell.name].needs_look

    @property
    def shown_mark(self) -> float | None:
        """A mark for an earlier answer has to be typed again."""
        return None if self.is_waiting else self.mark

    @property
    def comment(self) -> str:
        return self.standing.comments.get(self.cell.name, "")

    def key(self, edition: str, lesson: str) -> Key:
        student = name_print(self.standing.student.label)
        prints = map(fingerprint, (self.text, self.mark, self.shown_mark, self.comment))
        return Key(edition, lesson, self.standing.id, self.cell.name, student, *prints)


def answers_to_mark(folder: ClassFolder, lesson: Lesson, standings: Standings) -> list[Answer]:
    cells = [cell for cell in lesson.cells if cell.role in ("answer", "written")]
    answers = []
    for standing in standings.students:
        if standing.status == GRADED:
            notebook = read_shown(folder.autograded(standing.id, lesson.name))
            texts = {cell.grade_id: cell.text for cell in notebook}
            for cell in (cell for cell in cells if cell.name in standing.marks):
                text = texts.get(cell.name, "")
                answers.append(Answer(standing, cell, "" if cell.is_untouched(text) else text))
    return answers


def fingerprint(given: Given) -> str:
    """The same after a spreadsheet has saved it, with its own line ends and 15 digits."""
    if isinstance(given, str):
        return disk.digest(given.split())[:10] if given.strip() else ""
    return "" if given is None else disk.digest(f"{given:.6f}")[:10]


def name_print(label: str) -> str:
    return fingerprint("".join(words_in(label)))
