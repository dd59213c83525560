"""Read the time in a Brightspace folder's name, which follows the instructor's own settings."""

import re
from contextlib import suppress
from datetime import datetime
from functools import cache

from babel.dates import get_month_names

_LANGUAGES = ("en", "fr", "es", "pt", "de", "nl", "sv", "da", "nb", "it", "tr", "cy")
# Not strptime, which reads "926" in two ways and month names in this computer's language.
_TIME = re.compile(r"(.*\d.*?)[ ,]+(\d{1,2}) ?[_:.h]? ?(\d\d) ?(?:([ap])\.? ?m\.?)?")


def written_time(text: str) -> datetime | None:
    """From "Oct 10, 2025 926 PM", "13 September 2025 1510", "2025-09-13 310 p.m." and the like."""
    match = _TIME.fullmatch(" ".join(text.casefold().split()))
    if not match:
        return None
    date, hour, minute, half = match.groups()
    numbers = [int(number) for number in re.findall(r"\d{1,4}", date)]
    months = {_months()[word] for word in re.findall(r"[^\W\d]+", date) if word in _months()}
    with suppress(ValueError):
        if months:
            [month], (day, year) = months, sorted(numbers)
        else:
            year, month, day = numbers  # in any other order, day and month cannot be told apart
        hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        return datetime(year, month, day, hours, int(minute)) if year > 1900 else None
    return None


@cache
def _months() -> dict[str, int]:
    return {
        name.casefold().rstrip("."): number
        for language in _LANGUAGES
        for names in (get_month_names(width, locale=language) for width in ("wide", "abbreviated"))
        for number, name in names.items()
    } | {"sept": 9}
