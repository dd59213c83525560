"""Save what users of a release would have on disk: answered notebooks, and a marked class folder.

Run it once for each release, in a checkout of that release:
python make_archive.py ARCHIVE.tar.xz
"""

import json
import re
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

from nbgrader.api import Gradebook

from demandlab.classroom.lessons import course_root, lesson_names, notebook_path

LESSON = "02-averages"
ROOT = course_root()


def answered(lesson, style, **changes):
    text = (ROOT / "tests" / "course" / "answers" / lesson / f"{style}.py").read_text("utf-8")
    _, *pieces = re.split(r"^# %% (\S+)\n", text, flags=re.MULTILINE)
    answers = dict(zip(pieces[::2], pieces[1::2], strict=True)) | changes
    notebook = json.loads(notebook_path(ROOT / "course", lesson).read_bytes())
    for cell in notebook["cells"]:
        marks = cell["metadata"].get("nbgrader", {})
        if marks.get("solution"):
            cell["source"] = answers.get(marks["grade_id"], "(Made up.) An average lags.").strip()
    return json.dumps(notebook, indent=1)


def demandlab(folder, *arguments):
    subprocess.run([sys.executable, "-m", "demandlab", *arguments], cwd=folder, check=True)


def mark_by_hand(folder):
    with Gradebook(f"sqlite:///{folder / 'gradebook.db'}", "demandlab") as book:
        for points, work in enumerate(book.notebook_submissions(LESSON, LESSON), start=1):
            [written] = [grade for grade in work.grades if grade.cell.cell_type == "markdown"]
            written.manual_score, written.needs_manual_grade = points / 2, False
            comment = book.find_comment(written.name, LESSON, LESSON, work.student.id)
            comment.manual_comment = f"Remark {points}, for {work.student.id}."
        book.find_grade("lag-check", LESSON, LESSON, "madeupmo_102").manual_score = 0.25
        book.db.commit()


def main(archive):
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        for lesson in lesson_names(ROOT / "course"):
            path = notebook_path(home / "my-course", lesson)
            path.parent.mkdir(parents=True)
            path.write_text(answered(lesson, "loops"), encoding="utf-8")
        with zipfile.ZipFile(home / "canvas.zip", "w") as download:
            download.writestr(f"exampleann_101_1_{LESSON}.ipynb", answered(LESSON, "numpy_style"))
            slipped = answered(LESSON, "pandas_style", lag="shortfall = 8 * 5")
            download.writestr(f"madeupmo_102_2_{LESSON}.ipynb", slipped)
        demandlab(home, "grade", LESSON, "canvas.zip", "--out", "my-class")
        mark_by_hand(home / "my-class")
        demandlab(home, "export", LESSON, "my-class")
        with tarfile.open(archive, "w:xz") as saved:
            for folder in ("my-course", "my-class"):
                saved.add(home / folder, folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
