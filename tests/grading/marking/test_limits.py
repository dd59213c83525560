"""Passing a limit on time, memory or disk costs that statement and no other."""

import pytest

from tiny_lesson import (
    AVERAGE,
    BY_HAND,
    FULL,
    RIGHT,
    SHARE,
    Work,
    grades,
    make_course,
    scores,
    write_class,
)

STUBBORN = "import time\nwhile True:\n  try: time.sleep(9)\n  except: pass"
SLEEP = "import time\ntime.sleep(600)"
CASES = {
    "loops": (Work(next="while True:\n    pass"), FULL - BY_HAND, "next ran out of time"),
    "swallows the interrupt": (Work(next=STUBBORN), FULL - BY_HAND, "next ran out of time"),
    "waits in a function": (
        Work(average="def moving_average(d, w):\n    import time\n    time.sleep(600)"),
        FULL - AVERAGE,
        "average ran out of time",
    ),
    "answers only once interrupted": (
        Work(share="import time\ndef share():\n  try: time.sleep(600)\n  except: return 32"),
        FULL - SHARE,
        "share ran out of time",
    ),
    "answers and then waits": (Work(next=f"{RIGHT['next']}\n{SLEEP}"), FULL, "ran out of time"),
    "keeps a helper through a crash": (
        Work(next="import os\nos._exit(1)", total="total = add").add("data", f"add = sum\n{SLEEP}"),
        FULL - BY_HAND,
        "A cell ran out of time. A cell of next crashed Python.",
    ),
    "hoards memory": (
        Work(next="hoard = []\nwhile True:\n    hoard.append(np.ones(10**6))"),
        FULL - BY_HAND,
        "next ran out of memory",
    ),
    "takes too much at once": (
        Work(next=f"big = np.ones(400 * 2**20 // 8)\n{RIGHT['next']}"),
        FULL,
        "next ran out of memory",
    ),
    "writes too much": (
        Work(next=f"for n in range(2100):\n    open(f'f{{n}}', 'w').close()\n{RIGHT['next']}"),
        FULL,
        "next wrote too much",
    ),
}


@pytest.fixture(scope="module")
def root(tmp_path_factory, grade):
    place = tmp_path_factory.mktemp("limits")
    handed_in = write_class(place / "in", {name: case[0] for name, case in CASES.items()})
    # Most of these only wait, so more jobs than cores is quicker.
    grade(handed_in, make_course(place / "class"), seconds=3, megabytes=300, jobs=6)
    return place / "class"


@pytest.mark.parametrize("student", CASES)
def test_it_costs_only_what_depends_on_it(root, student):
    _, earned, note = CASES[student]
    assert scores(root)[student] == earned
    assert note in grades(root)[student]["note"]
