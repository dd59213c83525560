"""Signs of copying, for a person to judge. They change no mark, and no student is shown them.

Code is not compared: the answers are a few lines long, and right ones are naturally alike.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from demandlab.grading.marking.autograded import Shown
from demandlab.grading.marking.lesson import Lesson
from demandlab.grading.marking.plain_text import as_plain_text
from demandlab.grading.marking.prose import words_in
from demandlab.grading.results.likeness import like_together, runs_in

RUN = 10  # words in a row; fewer can be the same by chance
SAME = 0.75  # the likeness of two answers of a dozen words that differ in one
_COMMENT = re.compile(r"#+ *(\w+(?:\W+\w+)+)")


@dataclass(frozen=True)
class Sign:
    students: list[str]
    what: str
    text: str


class Comparison:
    def __init__(self, lesson: Lesson) -> None:
        self._lesson = lesson
        self._given = "\n".join(as_plain_text(cell.released)[0] for cell in lesson.cells)
        self._given_runs = {run for cell in lesson.cells for run in _runs(cell.released)}
        written = [cell for cell in lesson.cells if cell.role == "written"]
        self._model_runs = {run for cell in written for run in _runs(cell.model)} - self._given_runs
        models = "\n".join(cell.model for cell in lesson.cells if cell.role == "answer")
        comments = {line[0] for text in models.split("\n") if (line := _COMMENT.search(text))}
        self._model_comments = sorted(one for one in comments if one not in self._given)
        self._from_solutions: list[Sign] = []
        self._answers: dict[str, dict[str, str]] = defaultdict(dict)

    def add(self, student: str, notebook: list[Shown]) -> None:
        texts = {cell.grade_id: cell.text for cell in notebook}
        signs = []
        for cell in self._lesson.cells:
            text = texts.get(cell.name, "")
            if cell.role == "answer":
                found = [comment for comment in self._model_comments if comment in text]
                signs += [Sign([student], "A comment from the solutions", one) for one in found]
            elif cell.role == "written" and (own := runs_in(text, RUN) - self._given_runs):
                if copied := {word for run in own & self._model_runs for word in run}:
                    share = len(copied) / len(set(words_in(text)))
                    signs.insert(0, Sign([student], f"{share:.0%} from the model answer", text))
                self._answers[cell.name][student] = text
        self._from_solutions += signs[:1]

    def signs(self) -> Iterator[Sign]:
        yield from self._from_solutions
        for cell in self._lesson.cells:
            students, texts = list(self._answers[cell.name]), [*self._answers[cell.name].values()]
            groups: list[Sign] = []
            for at, likeness in like_together(texts, cell.question):
                if likeness < SAME:
                    groups.append(Sign([], "The same words, or nearly", texts[at]))
                groups[-1].students.append(students[at])
            yield from (group for group in groups if len(group.students) > 1)


def _runs(markdown: str) -> frozenset[tuple[str, ...]]:
    return runs_in(as_plain_text(markdown)[0], RUN)
