"""One lesson in two forms: the student's notebook, and a chapter of the book.

The chapter is the student's notebook, run with its exercises unanswered, so that no output can
give an answer away.
"""

from html import escape
from pathlib import Path
from urllib.parse import quote

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from nbgrader.converters import GenerateAssignment
from nbgrader.preprocessors import Execute
from nbgrader.utils import is_grade, is_solution
from traitlets.config import Config

from demandlab.classroom.build import convert, copy_to_convert
from demandlab.classroom.lessons import grade_id, is_exam, notebook_path, read_notebook
from demandlab.classroom.solutions import ShrinkOutputs, TidySolutions
from demandlab.classroom.workspace import copy_missing

_BUTTONS = """\
<div class="open-lesson">
<a class="run" href="../../lite/lab/index.html?path={path}">Open this lesson and run it</a>
<a href="../../lite/files/{path}" download>Download a blank copy</a>
<p>There is nothing to install. Your work stays in this browser, so
<a href="../../index.html#your-work">download it</a> to keep it or hand it in.</p>
</div>"""


def prepare_lesson(
    root: Path, scratch: Path, pages: Path, notebooks: Path, answers: bool, lesson: str
) -> str:
    """Write the lesson into `pages` and `notebooks`, and return any remark for the instructor."""
    home = scratch / lesson
    config = copy_to_convert(root, home, lesson)
    source, released = home / "source" / lesson, home / "course" / lesson
    for other in list(source.rglob("*.ipynb")):
        # nbgrader takes the answers only out of the notebooks at the top.
        if other.parent != source or is_exam(read_notebook(other)):
            other.unlink()
    convert(GenerateAssignment, config)
    files = copy_missing(released, notebooks / lesson)
    copy_missing(released, pages / "course" / lesson)  # for the pictures that the text shows

    notebook = read_notebook(notebook_path(home / "course", lesson))
    notebook.cells = [cell for cell in notebook.cells if is_solution(cell) or not is_grade(cell)]
    Execute(config=config).preprocess(notebook, {"metadata": {"path": str(released)}})
    ShrinkOutputs().preprocess(notebook, {})
    failures = sum(map(_drop_errors, notebook.cells))
    model = _model_answers(notebook_path(home / "source", lesson), config) if answers else {}
    notebook.cells = [part for cell in notebook.cells for part in _for_reading(cell, model)]
    _add_buttons(notebook, lesson)
    notebook.nbformat_minor = 5
    notebook_path(pages / "course", lesson).write_text(nbformat.v4.writes(notebook), "utf-8")

    beside = [file.relative_to(notebooks / lesson).as_posix() for file in files]
    beside.remove(f"{lesson}.ipynb")
    remark = f", with {', '.join(beside)}" if beside else ""
    return remark + f" (cells that fail before any answer is given: {failures})" * bool(failures)


def _drop_errors(cell: NotebookNode) -> bool:
    """Whether a teaching cell failed. An empty answer may fail, and shows nothing either way."""
    if cell.cell_type != "code":
        return False
    kept = [output for output in cell.outputs if output.output_type != "error"]
    failed = len(kept) < len(cell.outputs) and not is_solution(cell)
    cell.outputs = [] if is_solution(cell) else kept
    return failed


def _model_answers(source: Path, config: Config) -> dict[str | None, NotebookNode]:
    notebook = read_notebook(source)
    cells = {grade_id(cell): cell for cell in notebook.cells if is_solution(cell)}
    TidySolutions(config=config).preprocess(notebook, {})
    return cells


def _for_reading(cell: NotebookNode, model: dict[str | None, NotebookNode]) -> list[NotebookNode]:
    is_code = cell.cell_type == "code"
    if is_code and cell.metadata.get("jupyter", {}).get("source_hidden"):
        title = escape(cell.source.partition("\n")[0].removeprefix("# "), quote=False)
        cell.metadata["tags"] = ["hide-input"]
        prompt = title.replace("{", "{{").replace("}", "}}")
        cell.metadata["mystnb"] = {"code_prompt_show": prompt, "code_prompt_hide": prompt}
    shown = [cell] if is_code or not is_solution(cell) else []
    if answer := model.get(grade_id(cell)):
        text = f"````python\n{answer.source}\n````" if is_code else answer.source
        folded = (
            f'<details class="answer"><summary>A model answer</summary>\n\n{text}\n\n</details>'
        )
        shown.append(new_markdown_cell(folded))
    return shown


def _add_buttons(notebook: NotebookNode, lesson: str) -> None:
    """Under the title, which Sphinx needs in order to list the page."""
    buttons = _BUTTONS.format(path=quote(f"{lesson}/{lesson}.ipynb"))
    title, first = f"# {lesson}", notebook.cells[0] if notebook.cells else None
    if first and first.cell_type == "markdown" and first.source.lstrip().startswith("# "):
        title, _, first.source = first.source.lstrip().partition("\n")
    notebook.cells.insert(0, new_markdown_cell(f"{title}\n\n{buttons}"))
