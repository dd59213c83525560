"""Signs of copying, for a person to judge. They change no mark, and no student is shown them.

Code is not compared: the answers are a few lines long, and right ones are naturally alike.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from demandlab.grading.marking.autograded import Shown
from demandlab.grading.marking.lesson import Lesson, LessonCell
from demandlab.grading.marking.plain_text import as_plain_text
from demandlab.grading.marking.prose import words_in
from demandlab.grading.results.likeness import like_together, not_quoted, own_words, runs_in

RUN = 10  # words in a row; fewer can be the same by chance
SAME = 0.75  # the likeness of two answers of a dozen words that differ in one
_COMMENT = re.compile(r"#+ *(\w+(?:\W+\w+)+)")


@dataclass(frozen=True)
class Sign:
    students: list[str]
    what: str
    text: str


@dataclass(frozen=True)
class _Answer:
    student: str
    text: str
    words: list[str]


class Comparison:
    def __init__(self, lesson: Lesson) -> None:
        self._lesson = lesson
        models = "\n".join(cell.model for cell in lesson.cells if cell.role == "answer")
        given = "\n".join(cell.released for cell in lesson.cells)
        comments = {line[0] for text in models.split("\n") if (line := _COMMENT.search(text))}
        self._model_comments = sorted(one for one in comments if one not in given)
        self._from_solutions: list[Sign] = []
        self._answers: dict[LessonCell, list[_Answer]] = defaultdict(list)

    def add(self, student: str, notebook: list[Shown]) -> None:
        texts = {cell.grade_id: cell.text for cell in notebook}
        signs = []
        for cell in self._lesson.cells:
            text = texts.get(cell.name, "")
            if cell.role == "answer":
                found = [comment for comment in self._model_comments if comment in text]
                signs += [Sign([student], "A comment from the solutions", one) for one in found]
            elif cell.role == "written" and len(words := own_words(text, cell.question)) >= RUN:
                self._answers[cell].append(_Answer(student, text, words))
                model = set(runs_in(words_in(as_plain_text(cell.model)[0]), RUN))
                if share := 1 - len(not_quoted(words, model, RUN)) / len(words):
                    signs.insert(0, Sign([student], f"{share:.0%} from the model answer", text))
        self._from_solutions += signs[:1]

    def signs(self) -> Iterator[Sign]:
        yield from self._from_solutions
        for answers in self._answers.values():
            groups: list[Sign] = []
            for at, likeness in like_together([answer.words for answer in answers]):
                if likeness < SAME:
                    groups.append(Sign([], "The same words, or nearly", answers[at].text))
                groups[-1].students.append(answers[at].student)
            yield from (group for group in groups if len(group.students) > 1)
