"""Periods that only their whole column explains, written again so that each stands by itself."""

import re
from itertools import pairwise, product

from demandlab.files.reading.cells.headings import unit_named
from demandlab.files.reading.cells.words import month_number, plain, simple
from demandlab.files.reading.periods.dates import YEARS, is_span, readings

COUNTED_YEAR = r"(\d\d?)[-/](\d\d?|[^\W\d]{3})"
# Cells that are no period alone, but may be one among their like.
DOUBTFUL = re.compile(rf"\d{{4,5}}[.,]\d+|\d\d?\.\d{{4}}|{COUNTED_YEAR}")


def respelled(labels: list[str], heading: str) -> list[str]:
    """`labels` are distinct, and in the order of the file."""
    labels = [simple(label) for label in labels]
    if len(labels) > 1 and all(map(is_span, labels)):
        return [f"FY{label}" if label[0].isdecimal() else label for label in labels]
    return (
        _serial_days(labels)
        or _decimal_years(labels, heading)
        or _counted_years(labels)
        or _beyond_twelve(labels, heading)
        or labels
    )


def _pairs(pattern: str, labels: list[str]) -> list[tuple[str, str]]:
    pairs = []
    for label in labels:
        if not (match := re.fullmatch(pattern, label)):
            return []
        pairs.append((match[1], match[2] or ""))
    return pairs


def _serial_days(labels: list[str]) -> list[str] | None:
    """A spreadsheet's counts of days, which go up by a week or a month."""
    if len(labels) < 4 or not all(re.fullmatch(r"[34]\d{4}", label) for label in labels):
        return None
    steps = {abs(int(later) - int(earlier)) for earlier, later in pairwise(labels)}
    if steps != {7} and not (len(steps) > 1 and steps <= {28, 29, 30, 31}):
        return None
    return [f"{readings(label, 'date')['dmy'].start:%Y-%m-%d}" for label in labels]


def _decimal_years(labels: list[str], heading: str) -> list[str] | None:
    """2022.25 is a second quarter. A spreadsheet shortens October, 2022.10, to 2022.1."""
    pairs = _pairs(r"(\d{4})(?:[.,](\d+))?", labels)
    digits = {fraction for _, fraction in pairs}
    if len(digits) < 3 or any(int(year) not in YEARS for year, _ in pairs):
        return None
    if digits == {*"1234"} and unit_named(heading) not in ("month", "week"):
        return [f"{year} Q{quarter}" for year, quarter in pairs]
    fractions = [float(f"0.{fraction}") for _, fraction in pairs]
    for (marker, count), middle in product({"Q": 4, "M": 12, "W": 52}.items(), (0, 0.5)):
        parts = [fraction * count - middle for fraction in fractions]
        if all(abs(part - round(part)) < 0.07 for part in parts):
            return [f"{y} {marker}{round(p) + 1}" for (y, _), p in zip(pairs, parts, strict=True)]
    if "1" in digits and any(fraction.startswith("0") for fraction in digits):
        return [f"{year}-{month:0<2}" for year, month in pairs]
    return None


def _counted_years(labels: list[str]) -> list[str] | None:
    """1-01, 1-02 are the months of a first year, because the second number moves faster."""
    pairs = [
        (int(year), int(part) if part.isdecimal() else month_number(plain(part)) or 0)
        for year, part in _pairs(COUNTED_YEAR, labels)
    ]
    if not any(re.match(r"\d\D", label) for label in labels) or not pairs:
        return None
    within_year = sum(earlier[0] == later[0] for earlier, later in pairwise(pairs))
    numbers = {number for _, number in pairs}
    marker = {4: "Q", 12: "M", 52: "W"}.get(max(numbers))
    if 2 * within_year <= len(pairs) or not marker or min(numbers) < 1:
        return None
    return [f"Y{year} {marker}{number}" for year, number in pairs]


def _beyond_twelve(labels: list[str], heading: str) -> list[str] | None:
    """202413 is no month. It is a week, or the last of thirteen periods."""
    pairs = _pairs(r"(\d{4})[-/. ]?(\d\d)", labels)
    pairs = pairs or [(year, n) for n, year in _pairs(r"(\d\d?)[-/.](\d{4})", labels)]
    beyond = {int(number) for _, number in pairs} - set(range(13))
    if unit_named(heading) in ("month", "week") or not beyond or max(beyond) > 53:
        return None
    if beyond == {13} and unit_named(heading) == "period":
        return [f"{year} P{number}" for year, number in pairs]
    return [f"{year} W{number}" for year, number in pairs] if len(beyond) > 2 else None
