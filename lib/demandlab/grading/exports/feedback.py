"""The zips that hand all feedback back in one upload.

Moodle (importziplib.php) cuts a name at its underscores, and wants the download's number second.
Canvas (infer_comment_context_from_filename) wants the user's id and then the upload's as the first
numbers, and hands the file on under the name of that upload. So for Canvas it is a notebook.
"""

import io
import json
import re
import zipfile
from collections import defaultdict

from demandlab.grading.class_folder.paths import ClassFolder
from demandlab.grading.class_folder.records import Student
from demandlab.grading.marking.autograded import NOT_MARKDOWN
from demandlab.grading.results.standing import Standings

# Without one, JupyterLab asks which to use before it shows the notebook.
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def feedback_zips(folder: ClassFolder, standings: Standings) -> tuple[dict[str, bytes], list[str]]:
    """A zip for each LMS that work came from, and who has a page that neither can deliver."""
    lesson = standings.lesson
    files: dict[str, dict[str, str]] = defaultdict(dict)
    left_out = []
    for one in standings.students:
        if not (path := folder.feedback(one.id, lesson)).is_file():
            continue
        student, page = one.student, path.read_text(encoding="utf-8")
        upload = folder.records.handling(one.id, lesson).order
        if student.lms == "moodle" and student.lms_id:
            name = f"{student.name.replace('_', ' ').lstrip('.~')}_{student.lms_id}"
            files["moodle"][f"{name}_assignsubmission_file_{lesson}-feedback.html"] = page
        elif student.lms in ("canvas", "anonymous") and len(upload) == 1 and upload[0]:
            name = f"{_canvas_name(student)}_{student.lms_id}_{int(upload[0])}"
            files["canvas"][f"{name}_{lesson}-feedback.ipynb"] = _as_notebook(page)
        else:
            left_out.append(student.label)
    return {lms: _zipped(pages) for lms, pages in files.items()}, left_out if files else []


def _canvas_name(student: Student) -> str:
    if student.lms == "anonymous":
        return "anon"
    name = student.name.replace("_", "").lstrip(".")
    return f"student{name}" if name in ("", "anon") or name.isdigit() else name


def _as_notebook(page: str) -> str:
    body = re.sub(r"(?s)^.*?<body>|</body>.*", "", page).strip()
    text = f"<div>{body.translate(NOT_MARKDOWN)}</div>"
    cell = {"cell_type": "markdown", "id": "feedback", "metadata": {}, "source": text}
    notebook = {
        "cells": [cell],
        "metadata": {"kernelspec": _KERNEL},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(notebook, ensure_ascii=False)


def _zipped(files: dict[str, str]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()
