import re
from html.parser import HTMLParser

import pytest

from demandlab.grading.commands.export import export
from tiny_lesson import (
    FULL,
    HIDDEN_WORDS,
    LESSON,
    PEEKING,
    RIGHT,
    STUBS,
    WRITTEN,
    Work,
    feedback,
    grades,
    make_course,
    mark_by_hand,
    write_zip,
)

MARKUP = '<img src=x onerror="alert(1)">'
CLASS = {
    "right": Work(),
    "peeks": Work(average=PEEKING),
    "peeks too": Work(average=STUBS["average"], next="week_6 = (").add("average", PEEKING),
    "untouched": Work(**STUBS),
    "prints its input": Work(
        average="def moving_average(demand, window):\n    print(demand.round(-5) - 1235)",
        total="def total(values):\n    print(values)\n    raise ValueError(values)",
    ),
    "wrong total": Work(total="def total(values):\n    return 3"),
    f"={MARKUP}": Work(
        why=MARKUP,
        next=f"from IPython.display import HTML\ndisplay(HTML({MARKUP!r}))\nprint({MARKUP!r})\n"
        f"raise ValueError({MARKUP!r})",
        average=f"def moving_average(demand, window):\n    return {MARKUP!r}",
    ),
}


@pytest.fixture(scope="module")
def root(tmp_path_factory, grade):
    place = tmp_path_factory.mktemp("pages")
    files = {f"{student}/a.ipynb": work for student, work in CLASS.items()}
    grade(
        write_zip(place / "in.zip", files | {f"cut/{MARKUP}.ipynb": b"{"}), make_course(place / "c")
    )
    mark_by_hand(place / "c", "right", 2, f"Good. {MARKUP}")
    export("1", place / "c")
    return place / "c"


def report(root):
    return (root / "reports" / f"{LESSON}.html").read_text(encoding="utf-8")


def test_feedback_gives_the_diagnosis_and_the_students_own_code(root):
    page = feedback(root, "peeks")
    assert page.count("forecast uses its own period") == 2
    assert page.count("The check called") == 1  # for the visible check alone
    assert "demand[i - window + 1 : i + 1]" in page
    assert "“Written question” is still to be marked" in page


def test_feedback_explains_a_syntax_error(root):
    assert "This cell stopped with SyntaxError" in feedback(root, "peeks too")


def test_feedback_takes_in_hand_given_marks(root):
    page = feedback(root, "right")
    assert f"{FULL + 2} of {FULL + WRITTEN} points" in page and "Good. &lt;img" in page
    assert "still to be marked" not in page


def test_feedback_shows_no_hidden_test_and_no_model_answer(root):
    pages = [path.read_text(encoding="utf-8") for path in root.glob("feedback/*/*/*.html")]
    assert len(pages) == len(CLASS) + 1
    for page in pages:
        assert not [word for word in (*HIDDEN_WORDS, "s reason") if word in page]
    assert RIGHT["next"] not in feedback(root, "untouched")


def test_pages_hold_only_our_own_markup_and_fetch_nothing(root):
    seen = set()

    class Collector(HTMLParser):
        def handle_starttag(self, tag, attributes):
            seen.update([tag, *(name for name, _ in attributes)])

    for path in root.rglob("*.html"):
        page = path.read_text(encoding="utf-8")
        Collector().feed(page)
        assert "url(" not in page and "@import" not in page
    assert "svg" in seen and not seen & {"script", "img", "link", "src", "href", "onerror"}
    assert "&lt;img src=x" in report(root)


def test_a_name_is_not_a_formula(root):
    assert f"'={MARKUP}" in grades(root)
    for path in root.glob("exports/*.csv"):
        assert "'=<img" in path.read_text(encoding="utf-8")
        assert not re.search('(?m)(^|,)"?=', path.read_text(encoding="utf-8"))


def test_the_report_charts_each_exercise(root):
    bars = re.findall(r'aria-label="([^"]+)"', report(root))
    assert len(bars) == 5
    assert bars[0] == "Full marks: 2. Some: 0. None: 4. Not attempted: 1. To be marked: 0. "
    assert bars[2] == "Full marks: 4. Some: 1. None: 1. Not attempted: 1. To be marked: 0. "
    assert bars[4] == "Full marks: 0. Some: 1. None: 0. Not attempted: 1. To be marked: 5. "
    assert "7 of 8 students graded" in report(root)


def test_the_report_counts_each_student_once_and_puts_the_commonest_mistake_first(root):
    mistakes = re.findall(r'<tr><td class="number">(\d+)</td><td>(.*?)</td>', report(root))
    assert [count for count, cause in mistakes[:2] if "uses its own period" in cause] == ["2"]
    assert ("2", "The code stops with ValueError") in mistakes[:2]
    assert ("1", "The code stops with SyntaxError") in mistakes
