"""Answers written from course/ alone, without sight of the model answers, earn every point."""

import re
from functools import cache
from pathlib import Path

import pytest

from course.harness import exercises

STYLES = ("loops", "numpy_style", "pandas_style")


@cache
def answers(lesson, style):
    """The text of each answer cell, by grade_id."""
    path = Path(__file__).with_name("answers") / lesson / f"{style}.py"
    _, *pieces = re.split(r"^# %% (\S+)\n", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return dict(zip(pieces[::2], pieces[1::2], strict=True))


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("lesson", sorted({one.lesson for one in exercises().values()}))
def test_each_style_answers_every_exercise_and_no_other(lesson, style):
    names = {exercise.name for exercise in exercises().values() if exercise.lesson == lesson}
    assert set(answers(lesson, style)) == names


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("exercise", exercises().values(), ids=repr)
def test_a_right_answer_earns_every_point(exercise, style):
    notebook = answers(exercise.lesson, style)
    verdict = exercise.grade(notebook[exercise.name], earlier=notebook)
    assert verdict.status == "right", verdict.message


@pytest.mark.parametrize("index", [0.99, 0.9958])
def test_the_adjusted_row_may_be_divided_by_the_printed_index_or_the_exact_one(index):
    exercise = exercises()["07/undivided-row"]
    answer = f"bad_season = 3\ncorrected = round(7.93 / {index}, 2)"
    assert exercise.grade(answer).status == "right"
