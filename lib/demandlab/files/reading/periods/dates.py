"""Every date that one cell might mean. The column as a whole settles which (see `timeline.py`)."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from demandlab.files.reading.cells.headings import unit_named
from demandlab.files.reading.cells.quantities import is_number
from demandlab.files.reading.cells.words import UNIT_WORDS, is_weekday, month_number, plain, simple
from demandlab.files.reading.options import DATE_ORDERS

YEARS = range(1700, 2201)
EXCEL_EPOCH, EXCEL_SERIALS = datetime(1899, 12, 30), range(20_000, 70_000)
UNIX_EPOCH = datetime(1970, 1, 1)
CLOCK = re.compile(
    r"(?:^|t| )(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap])?(?:\.?m\.?)?"
    r" ?(?:z|utc|gmt|[ecmp][sd]t|ces?t|bst|[-+]\d\d(?::?\d\d)?)?(?= \d{4}$|$)"
)
FILLERS = {"de", "del", "of", "the", "г", "r", "cy", "年", "月", "日", "년", "월", "일"}
MARKERS = {
    **dict.fromkeys([*UNIT_WORDS["quarter"].split(), "q", "t", "k", "trim", "kv"], "Q"),
    **dict.fromkeys([*UNIT_WORDS["week"].split(), "w", "cw"], "W"),
    **dict.fromkeys(["p", "per", "period", "periode", "fp"], "P"),
    **dict.fromkeys(["m", "month"], "M"),
}
COUNTER = re.compile(r"(?:([^\W\d]+?)[ .=#_-]{0,3})?(\d{1,9})(?:\.0*)?")
SPAN = re.compile(r"(?:fy ?(\d\d)|(?:fy ?)?(\d{4}))[-/](\d{4}|\d\d)(?![-/.]?\d)")
FULL_DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d\d){1,2}"
DATE_RANGE = re.compile(rf"({FULL_DATE}) ?(?:[-/]|to|bis) ?(?:{FULL_DATE})")
PART_MARKERS = {"month": "M", "quarter": "Q", "week": "W", "period": "P"}
# Shapes, where Y is a four-digit year, n a short number, N a month's name and Q, W, M or P a
# marker. Each maps to what its tokens mean: under any order, or day, month and year first.
SHAPES: dict[str, tuple[str, ...]] = {
    "Y": ("y",),
    **{"Yn": ("ym",), "nY": ("my",), "YN": ("ym",), "NY": ("my",)},
    **{"Nn": ("my",), "nN": ("ym",), "nn": ("my", "my", "ym")},
    **{"Ynn": ("ymd",), "YNn": ("ymd",), "nNY": ("dmy",), "NnY": ("mdy",), "Nnn": ("mdy",)},
    **{"nnY": ("dmy", "mdy", ""), "nnn": ("dmy", "mdy", "ymd"), "nNn": ("dmy", "dmy", "ymd")},
    **{"YQn": ("y-q",), "QnY": ("-qy",), "nQY": ("q-y",), "YnQ": ("yq-",), "Qnn": ("-qy",)},
    **{"nQn": ("y-q",), "1Qn": ("q-y",), "YWn": ("y-w",), "WnY": ("-wy",), "YMn": ("y-m",)},
    **{"MnY": ("-my",), "YPn": ("y-p",), "PnY": ("-py",)},
}


class Stamp(NamedTuple):
    """A year, quarter, month, fiscal period, week or day, and its first moment.

    `year` and `number` are as written. `year_kind` is "short" (Jan-24), "fiscal" (FY24), "span"
    (2023/24, kept as 2024) or "counted" (Year 1, kept as 2001).
    """

    start: datetime
    unit: str
    year: int = 0
    number: int = 0
    year_kind: str = ""


Readings: TypeAlias = dict[str, Stamp]
remembered = lru_cache(maxsize=100_000)


def readings(cell: str, heading: str | None = None) -> Readings:
    """What the cell means under each date order that suits it. `heading` is the unit named above
    it, which shows that 2022-03 is a week or that 44562 is a spreadsheet's count of days."""
    if len(cell) > 60:
        return {}
    if ":" not in simple(cell):
        return _day_readings(cell, heading)
    text, clock = _without_clock(plain(cell))
    found = _day_readings(text, heading)
    return {order: Stamp(stamp.start + clock, *stamp[1:]) for order, stamp in found.items()}


@remembered
def is_date(cell: str) -> bool:
    """A date that could not be a quantity."""
    return not is_number(cell) and bool(readings(cell) or readings(cell, "week"))


@remembered
def counted(cell: str) -> int | None:
    """The number in "7", "Week 7" or "P7"."""
    match = COUNTER.fullmatch(simple(cell))
    if match and (not match[1] or unit_named(match[1]) or match[1].lower() in "pmwdqy"):
        return int(match[2])
    return None


@remembered
def is_label(cell: str) -> bool:
    """A period without a year, such as "March" or "Week 7"."""
    return not is_number(cell) and (counted(cell) is not None or bool(part_of_year(cell)))


@remembered
def part_of_year(cell: str) -> tuple[str, int] | None:
    """The unit and number of a label without a year, such as "Mar", "Q1" or "Week 7"."""
    stamp = readings(f"{cell} 2020").get("dmy") if re.search(r"[^\W\d]", cell) else None
    if stamp is None or stamp.unit not in PART_MARKERS or stamp.year_kind:
        return None
    return stamp.unit, stamp.number


def is_year(cell: str) -> bool:
    return any(stamp.unit == "year" for stamp in readings(cell).values()) or is_span(cell)


def is_span(cell: str) -> bool:
    """A fiscal year such as 2023/24. Only its column can tell 2011/12 from a December."""
    return _span_end(SPAN.fullmatch(plain(cell))) is not None


@remembered
def _day_readings(cell: str, heading: str | None) -> Readings:
    if not re.search(r"\d", cell):
        return {}
    text = re.sub(r" ?(\*+|[(\[][per][)\]])$", "", plain(cell))  # marked as provisional
    if days := DATE_RANGE.fullmatch(text):
        text = days[1]
    if heading and re.fullmatch(r"\d{5}(\.\d+)?", text) and int(text[:5]) in EXCEL_SERIALS:
        moment = EXCEL_EPOCH + timedelta(seconds=round(float(text) * 86_400))
        return dict.fromkeys(DATE_ORDERS, Stamp(moment, "day"))
    if heading == "date" and re.fullmatch(r"1\d{9}(\d{3})?", text):  # Unix time
        return dict.fromkeys(DATE_ORDERS, Stamp(UNIX_EPOCH + timedelta(0, int(text[:10])), "day"))
    text, kind = _with_plain_year(text, heading)
    tokens = _tokens(text)
    if heading in ("quarter", "week") and re.fullmatch("Yn|nY", _shape(tokens)):
        tokens = [max(tokens, key=len), heading, min(tokens, key=len)]
    found = _read(tokens)
    if not found and len(tokens) > 3:
        # "mar" is a month, and also Tuesday in three languages, so weekdays go only if they must.
        found = _read(tokens[1:]) if is_weekday(tokens[0]) else {}
        found = found or (_read(tokens[:-1]) if is_weekday(tokens[-1]) else {})
    return {order: s._replace(year_kind=kind) if kind else s for order, s in found.items()}


def _with_plain_year(text: str, heading: str | None) -> tuple[str, str]:
    """The text with any fiscal or counted year in four digits, and which kind that was."""
    span = SPAN.search(text)
    if span and (end := _span_end(span)):
        rest = text.replace(span[0], "")
        if re.search("[a-z]", text) or (not rest and (heading == "year" or int(span[3]) > 12)):
            return text.replace(span[0], f" {end} "), "span"
    if year := re.search(r"(?<![a-z])fy ?'?(\d{4}|\d\d)(?!\d)", text):
        return text.replace(year[0], f" {_full_year(year[1])} "), "fiscal"
    if year := re.match(r"y(?:ear|r)? ?(\d\d?)(?=\W*[a-z])", text):
        return f"{2000 + int(year[1])} {text[year.end() :]}", "counted"
    return text, ""


def _span_end(span: re.Match[str] | None) -> int | None:
    if span is None:
        return None
    end = _full_year(span[1] or span[2]) + 1
    return end if str(end).endswith(span[3]) else None


def _full_year(digits: str) -> int:
    """History lies in the past, give or take rows prepared for the coming years."""
    year = int(digits)
    if len(digits) > 2:
        return year
    return year + (2000 if 2000 + year <= date.today().year + 10 else 1900)


def _without_clock(text: str) -> tuple[str, timedelta]:
    clock = CLOCK.search(text)
    if not clock:
        return text, timedelta()
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4] == "p")
    return text.replace(clock[0], ""), timedelta(hours=hour, minutes=minute, seconds=second)


def _tokens(text: str) -> list[str]:
    if compact := re.fullmatch(r"(\d{4})(\d\d)?(\d\d)?(?:\.0)?", text):
        return [part for part in compact.groups() if part]
    if sap := re.fullmatch(r"(0[01]\d)[./](\d{4})|(\d{4})[/ ]?(0[01]\d)", text):  # 001.2022
        return [sap[2] or sap[3], "p", (sap[1] or sap[4])[1:]]
    # A year or month with a quantity stuck to it, after a split in the wrong place.
    mixed = re.fullmatch(r"(\w+[-/.])?\d+[ ,]\d+", text)
    if mixed or re.search(r"[^\w\s.,/'()-]", text):
        return []
    text = re.sub(r".曜日|星期.", "", text)
    text = re.sub(
        r"(?<=\d)(st|nd|rd|th|er|o)\b|-feira|^(w/[ce]|week (of|ending|starting|commencing))",
        " ",
        text,
    )
    return [token for token in re.findall(r"\d+|[^\W\d_]+", text) if token not in FILLERS]


def _shape(tokens: list[str]) -> str:
    def letter(token: str) -> str:
        if token.isdecimal():
            return {1: "n", 2: "n", 4: "Y"}.get(len(token), "?")
        return MARKERS.get(token) or ("N" if month_number(token) else "?")

    shape = "".join(map(letter, tokens))
    return "1Qn" if shape == "nQn" and len(tokens[0]) == 1 else shape


def _read(tokens: list[str]) -> Readings:
    meanings = SHAPES.get(_shape(tokens), ("",)) if len(tokens) <= 3 else ("",)
    if len(meanings) == 1:
        stamp = _stamp(dict(zip(meanings[0], tokens, strict=False)))
        return dict.fromkeys(DATE_ORDERS, stamp) if stamp else {}
    stamps = (_stamp(dict(zip(meaning, tokens, strict=False))) for meaning in meanings)
    return {order: stamp for order, stamp in zip(DATE_ORDERS, stamps, strict=True) if stamp}


def _stamp(parts: dict[str, str]) -> Stamp | None:
    if len(parts.get("y", "")) not in (2, 4):
        return None
    year, kind = _full_year(parts["y"]), "short" * (len(parts["y"]) == 2)
    if year not in YEARS:
        return None
    with suppress(ValueError):
        if "w" in parts:  # not every calendar agrees with ISO's on weeks 0 and 53
            week = int(parts["w"])
            monday = datetime.fromisocalendar(year, 1, 1) + timedelta(weeks=week - 1)
            return Stamp(monday, "week", year, week) if week <= 53 else None
        if "p" in parts:
            number = int(parts["p"])
            return Stamp(datetime(year, 1, 1), "period", year, number) if 0 < number < 14 else None
        if "q" in parts:
            quarter = int(parts["q"])
            return Stamp(datetime(year, 3 * quarter - 2, 1), "quarter", year, quarter)
        if "m" not in parts:
            return Stamp(datetime(year, 1, 1), "year", year)
        month = int(parts["m"]) if parts["m"].isdecimal() else month_number(parts["m"]) or 0
        unit = "day" if "d" in parts else "month"
        return Stamp(datetime(year, month, int(parts.get("d", 1))), unit, year, month, kind)
    return None
