"""Write the marking workbook: for each question, its rubric and a row for each answer."""

import io
import math
import re
from pathlib import Path

from PIL import Image
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from demandlab.grading.by_hand.answers import Answer
from demandlab.grading.class_folder.paths import ClassFolder
from demandlab.grading.marking.lesson import LessonCell
from demandlab.grading.marking.plain_text import as_plain_text, pictures_in
from demandlab.grading.marking.prose import GATHERED
from demandlab.grading.results.likeness import like_together, own_words
from demandlab.grading.results.sheets import number

VERSION = 1
STUDENT, MARK, COMMENT, KEY = "Student", "Mark", "Comment", "demandlab key, version "
# Widths in characters. The key's column is hidden.
_COLUMNS = {STUDENT: 20, "Answer": 80, MARK: 8, COMMENT: 36, "Note": 26, f"{KEY}{VERSION}": 8}
_LINE, _TALLEST_ROW, _TALLEST_FROZEN = 15, 409, 260  # points
_LONGEST_CELL = 32_000  # Excel takes 32,767 characters
_CONTROLS = re.compile("[\0-\b\v-\x1f\ufffe\uffff]")


def workbook(folder: ClassFolder, lesson: str, answers: list[Answer], edition: str) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        styles = _styles(book)
        questions = list(dict.fromkeys(answer.cell for answer in answers))
        for count, cell in enumerate(questions, start=1):
            sheet = book.add_worksheet(f"Question {count}" if questions[1:] else "Answers")
            header = _write_top(sheet, styles, lesson, cell)
            rows = _in_order([answer for answer in answers if answer.cell is cell], cell)
            for row, answer in enumerate(rows, start=header + 1):
                _write_row(sheet, styles, row, answer, str(answer.key(edition, lesson)))
            _guide_typing(sheet, header, len(rows), cell.points)
        pictures = [
            (answer, path)
            for answer in answers
            for name in pictures_in(answer.text)
            if (path := folder.autograded(answer.standing.id, lesson).with_name(name)).is_file()
        ]
        if pictures:
            _write_pictures(book.add_worksheet("Pictures"), styles, pictures)
    return content.getvalue()


def _styles(book: Workbook) -> dict[str, Format]:
    # As text ("@"), a cell that begins with = stays text even once it is edited.
    text = {"text_wrap": True, "valign": "top", "num_format": "@"}
    row = text | {"bottom": 1, "bottom_color": "#CCCCCC"}
    typed = row | {"bg_color": "#FFF9E0", "right": 1, "right_color": "#CCCCCC"}
    looks: dict[str, dict] = {
        "top": text | {"bg_color": "#E6F1F7"},
        "label": text | {"bg_color": "#E6F1F7", "bold": True},
        "header": text | {"bg_color": "#0072B2", "font_color": "#FFFFFF", "bold": True},
        "row": row,
        "note": row | {"font_color": "#5F5F5F"},
        "mark": typed | {"num_format": "General", "align": "center", "bold": True},
        "comment": typed,
    }
    return {name: book.add_format(look) for name, look in looks.items()}


def _write_top(sheet: Worksheet, styles: dict[str, Format], lesson: str, cell: LessonCell) -> int:
    """Returns the row of the columns' names."""
    widths = list(_COLUMNS.values())
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width, None, {"hidden": column == len(widths) - 1})
    model, _, rubric = cell.model.partition("**Rubric")
    top = {
        "To do": f"Give marks from 0 to {number(cell.points)} and comments in the yellow columns. "
        f"Save, and run: demandlab mark {lesson}",
        "Question": cell.question,
        "Model answer": model,
        "Rubric": rubric and f"**Rubric{rubric}",
    }
    top = {label: _unmarked(text) for label, text in top.items() if text.strip()}
    heights = [_height(text, sum(widths[1:-1])) for text in top.values()]
    for row, (label, text) in enumerate(top.items()):
        sheet.merge_range(row, 1, row, len(widths) - 2, "", styles["top"])
        _put(sheet, row, 0, label, styles["label"])
        _put(sheet, row, 1, text, styles["top"])
        sheet.set_row(row, min(heights[row], _TALLEST_ROW))
    sheet.write_row(len(top), 0, _COLUMNS, styles["header"])
    if sum(heights) <= _TALLEST_FROZEN:
        sheet.freeze_panes(len(top) + 1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return len(top)


def _unmarked(markdown: str) -> str:
    return re.sub(r"\*\*|`|(?<=\n)\n|\*(\w[^*\n]*\w)\*", r"\1", as_plain_text(markdown)[0]).strip()


def _in_order(answers: list[Answer], cell: LessonCell) -> list[Answer]:
    given = [answer for answer in answers if answer.text]
    order = like_together([own_words(answer.text, cell.question) for answer in given])
    return [given[at] for at, _ in order] + [answer for answer in answers if not answer.text]


def _write_row(
    sheet: Worksheet, styles: dict[str, Format], row: int, answer: Answer, key: str
) -> None:
    notes = []
    if not answer.text:
        notes.append("No answer. It has 0 unless you give a mark.")
    if answer.mark != answer.shown_mark:
        notes.append(f"An earlier answer got {number(answer.mark)}. Mark it again.")
    if GATHERED in answer.standing.note:
        notes.append("Has text from other cells.")
    if pictures_in(answer.text):
        notes.append("See the sheet Pictures.")
    if _height(answer.text, _COLUMNS["Answer"]) > _TALLEST_ROW:
        notes.append("Too long for a row: read it in Formgrader.")
    cells = {
        0: (answer.standing.student.label, "row"),
        1: (answer.text, "row"),
        3: (answer.comment, "comment"),
        4: (" ".join(notes), "note"),
    }
    for column, (text, style) in cells.items():
        _put(sheet, row, column, text, styles[style])
    sheet.write(row, 2, answer.shown_mark, styles["mark"])
    sheet.write_string(row, 5, key)
    widths = list(_COLUMNS.values())
    tallest = max(_height(text, widths[column]) for column, (text, _) in cells.items())
    sheet.set_row(row, min(max(tallest, 2 * _LINE), _TALLEST_ROW))


def _guide_typing(sheet: Worksheet, header: int, rows: int, points: float) -> None:
    in_range = {"validate": "decimal", "criteria": "between", "minimum": 0, "maximum": points}
    message = {"error_message": f"Give a mark from 0 to {number(points)}."}
    sheet.data_validation(header + 1, 2, header + rows, 2, in_range | message)
    sheet.autofilter(header, 0, header + rows, len(_COLUMNS) - 1)
    sheet.set_selection(header + 1, 2, header + 1, 2)


def _write_pictures(
    sheet: Worksheet, styles: dict[str, Format], pictures: list[tuple[Answer, Path]]
) -> None:
    sheet.set_column(0, 0, 30)
    sheet.fit_to_pages(1, 0)
    for row, (answer, path) in enumerate(pictures):
        with Image.open(path) as picture:
            scale = min(1.0, 500 / picture.height)
            sheet.set_row_pixels(row, max(50, round(picture.height * scale) + 10))
        label = f"{answer.standing.student.label}\n{path.stem.replace('-', ' ')}"
        _put(sheet, row, 0, label, styles["row"])
        sheet.insert_image(row, 1, str(path), {"x_scale": scale, "y_scale": scale})


def _put(sheet: Worksheet, row: int, column: int, text: str, style: Format) -> None:
    text = _CONTROLS.sub(" ", text)[:_LONGEST_CELL]
    # XlsxWriter takes text between <r> and </r> for its own XML.
    sheet.write_string(row, column, f"{text} " if text.endswith("</r>") else text, style)


def _height(text: str, width: float) -> int:
    """A spreadsheet does not fit merged cells to their text, so every height is estimated."""
    lengths = [len(line) + sum(sign >= "\u2e80" for sign in line) for line in text.split("\n")]
    return _LINE * sum(max(1, math.ceil(length / width)) for length in lengths) + 4
