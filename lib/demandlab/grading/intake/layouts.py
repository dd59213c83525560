"""Whose file is whose, from the names that each LMS gives, or from a folder per student."""

import os
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

from demandlab.grading.class_folder.records import Student
from demandlab.grading.intake.archive import Entry
from demandlab.grading.intake.times import written_time

_CANVAS = re.compile(
    r"(?:(?P<late_anonymous>LATE_)?anon_(?P<anonymous>[^_/]+)"
    r"|(?P<name>[^/]*?)_(?P<late>LATE_|late_)?(?P<id>\d+))"
    r"_(?:(?P<attachment>\d+)_(?P<file>[^/]+)|(?:text|link)\.html)"
)
# The number is a participant's or a group's. Students who are in no group have none.
_MOODLE = re.compile(
    r"(?P<name>[^/]*?)(?:_(?P<id>\d+))?_assignsubmission_[a-z]+(?:_?/|_|$)(?P<file>.*)"
)
_BLACKBOARD = re.compile(
    r"(?P<who>[^/]+)_attempt_(?P<time>\d{4}(?:-\d\d){5})(?:_(?P<file>[^/]+)|\.txt)"
)
_BRIGHTSPACE = re.compile(
    r"(?P<id>\d+)-\d+ - (?P<name>[^/]+?) - (?P<time>[^/]*?\d{4}[^/]*?)(?:/| - |$)(?P<file>.*)"
)


@dataclass(frozen=True)
class Upload:
    """An entry under the name that its student gave it. A later attempt has a greater `order`."""

    student: Student
    entry: Entry
    order: tuple[float, ...] = ()
    time: datetime | None = None  # known only where the LMS dates each attempt
    remark: str = ""


def uploads(entries: list[Entry], lessons: Collection[str]) -> list[Upload]:
    """Everything in a download that belongs to some student."""
    layers = [entries]
    while inner := _unwrapped(layers[-1]):
        layers.append(inner)
    for depth, layer in enumerate(layers):
        for reader in (_moodle, _brightspace, _blackboard, _canvas):
            found = reader(layer)
            if _is_layout(found, layer, strict=depth > 0 and reader is _canvas):
                strays = [entry for entry in layer if entry not in found]
                return [*found.values(), *_by_folder(strays, only_notebooks=True)]
    return _by_folder(_students_layer(layers, lessons))


def _unwrapped(entries: list[Entry]) -> list[Entry]:
    """The contents of the one folder that holds everything, if there is such a folder."""
    if len({entry.parts[0] for entry in entries}) != 1:
        return []
    return [replace(entry, parts=entry.parts[1:]) for entry in entries if entry.parts[1:]]


def _is_layout(found: dict[Entry, Upload], layer: list[Entry], strict: bool) -> bool:
    # One student's folder may well hold lesson_09_2025_final.ipynb, which reads as Canvas's.
    students = {upload.student.lms_id for upload in found.values()}
    tops = {entry.parts[0] for entry in layer} - {"index.html"}
    return len(students) > strict and 2 * len({entry.parts[0] for entry in found}) >= len(tops)


def _students_layer(layers: list[list[Entry]], lessons: Collection[str]) -> list[Entry]:
    """Look inside a wrapping folder, but not inside the folder of a class's only student."""
    chosen = layers[0]
    for outer, inner in zip(layers, layers[1:], strict=False):
        notebooks = [entry.parts for entry in inner if entry.name.endswith((".ipynb", ".zip"))]
        folders = {parts[0] for parts in notebooks if parts[1:]}
        is_class = len(folders) > 1 and not folders & set(lessons)
        if is_class or outer[0].parts[0] in ("submitted", "submissions"):
            chosen = inner
    return chosen


def _by_folder(entries: list[Entry], only_notebooks: bool = False) -> list[Upload]:
    found = []
    for entry in entries:
        top, inside = entry.parts[0], entry.parts[1:]
        is_work = entry.name.lower().endswith((".ipynb", ".zip"))
        if (inside or entry.load is None) and (is_work or not only_notebooks):
            found.append(Upload(Student(top), replace(entry, parts=inside)))
        elif is_work:
            found.append(Upload(Student(top.rpartition(".")[0]), entry))
    return found


def _matching(
    pattern: re.Pattern[str], entries: list[Entry], read: Callable[[re.Match[str], Entry], Upload]
) -> dict[Entry, Upload]:
    found = {}
    for entry in entries:
        if match := pattern.fullmatch(entry.name):
            parts = tuple(filter(None, (match["file"] or "").split("/")))
            found[entry] = read(match, replace(entry, parts=parts))
    return found


def _canvas(entries: list[Entry]) -> dict[Entry, Upload]:
    def read(match: re.Match[str], entry: Entry) -> Upload:
        student = Student(f"{match['name']}_{match['id']}", match["name"], "canvas", match["id"])
        if hidden := match["anonymous"]:
            student = Student(f"anon_{hidden}", lms="anonymous", lms_id=hidden)
        late = "Canvas marks it as late." * bool(match["late"] or match["late_anonymous"])
        return Upload(student, entry, (int(match["attachment"] or 0),), None, late)

    return _matching(_CANVAS, [entry for entry in entries if entry.load], read)


def _moodle(entries: list[Entry]) -> dict[Entry, Upload]:
    def read(match: re.Match[str], entry: Entry) -> Upload:
        label = "_".join(filter(None, [match["name"], match["id"]]))
        student = Student(label, match["name"], "moodle", match["id"] or "")
        return Upload(student, entry, entry.modified)

    return _matching(_MOODLE, entries, read)


def _brightspace(entries: list[Entry]) -> dict[Entry, Upload]:
    def read(match: re.Match[str], entry: Entry) -> Upload:
        label = f"{match['name']}_{match['id']}"
        student = Student(label, match["name"], "brightspace", match["id"])
        return _dated(student, entry, written_time(match["time"]), match["time"])

    return _matching(_BRIGHTSPACE, entries, read)


def _blackboard(entries: list[Entry]) -> dict[Entry, Upload]:
    matches = {entry: match for entry in entries if (match := _BLACKBOARD.fullmatch(entry.name))}
    # The assignment and the username may both hold underscores. Each attempt's .txt settles it.
    shared = os.path.commonprefix([match["who"] for match in matches.values()])
    receipts = {
        m["who"]: _receipt(entry, m["who"]) for entry, m in matches.items() if not m["file"]
    }

    def read(match: re.Match[str], entry: Entry) -> Upload:
        name, user = receipts.get(match["who"]) or ("", match["who"][shared.rfind("_") + 1 :])
        time = None
        with suppress(ValueError):
            time = datetime.strptime(match["time"], "%Y-%m-%d-%H-%M-%S")
        return _dated(Student(user, name, "blackboard", user), entry, time, match["time"])

    return _matching(_BLACKBOARD, entries, read)


def _receipt(entry: Entry, who: str) -> tuple[str, str] | None:
    """The name and username in a first line such as "Name: Ann Lee (alee)"."""
    with suppress(OSError):
        text = entry.load()[:500].decode("utf-8-sig", "replace") if entry.load else ""
        match = re.match(r"[^:\n]+: *(.*) \((.+)\)", text)
        if match and who.endswith(f"_{match[2]}"):
            return match[1], match[2]
    return None


def _dated(student: Student, entry: Entry, time: datetime | None, written: str) -> Upload:
    if time:
        return Upload(student, entry, time.timetuple()[:6], time)
    remark = f"The date “{written}” cannot be read: check that the right attempt counts."
    return Upload(student, entry, entry.modified, remark=remark)
