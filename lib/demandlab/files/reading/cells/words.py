"""Words that tables use: months, weekdays, headings of periods and labels of totals."""

import re
import unicodedata
from functools import cache, lru_cache

LANGUAGES = "en de de_AT fr es it pt nl sv da nb fi pl cs sk hu ro tr ru uk el id".split()  # noqa: SIM905
UNIT_WORDS = {
    "year": "year yr fy jahr geschaftsjahr gj exercice ejercicio annee an ano anno jaar ar rok год",
    "quarter": "quarter qtr quartal trimestre kwartaal kvartal kwartal квартал",
    "month": "month mon mo monat mois mes mese maand manad maned miesiac месяц",
    "week": "week wk woche kw kalenderwoche semaine semana settimana vecka uge uke неделя",
    "day": "day tag jour dia giorno dag день",
    "date": "date datum fecha data dato ds ts dt created time timestamp datetime yearmonth дата",
    "period": "period periode periodo zeitraum t",
}
TOTAL = re.compile(
    r"\b((sub|grand)?tota(l|ls|le|al|lt|ux)|sum|summe|somme|summa|suma|soma|ytd|average|avg|mean"
    r"|(ins)?gesamt\w*|ergebnis|zwischensumme|mittelwert|durchschnitt|moyenne|promedio|razem"
    r"|celkem|toplam|yhteensa|итого|всего)\b|合计|合計|总计|총계|합계"
)
INVISIBLE = "".join(
    map(chr, [*range(0x200B, 0x2010), *range(0x202A, 0x202F), 0x2060, 0xFEFF, 0x1A])
)
LOOKALIKES = str.maketrans("‐‑‒–—−‘’“”", "------''\"\"", INVISIBLE)


@lru_cache(maxsize=100_000)
def simple(cell: str) -> str:
    """A cell as it is read for a number, date or heading: without typography, quotes or guards."""
    if not cell.isascii() or not cell.isprintable():
        cell = re.sub(r"(?<=\d) ?[¹²³⁰⁴-⁹]+[)⁾]?$", "*", cell)  # a footnote, and no further digit
        cell = unicodedata.normalize("NFKC", cell).translate(LOOKALIKES)
    cell = " ".join(cell.split())
    if re.match(r"""=?['"]|=[-\d.,]+$""", cell):
        cell = cell.removeprefix("=").strip("'\" ")
    return cell


def plain(text: str) -> str:
    """Lower case without accents, so that "Févr" and "fevr" are one word."""
    text = simple(text)
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFD", text.casefold())
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def is_total(cell: str) -> bool:
    return bool(TOTAL.search(plain(cell)))


def month_number(word: str) -> int | None:
    return _names("months").get(word.replace(".", ""))


def is_weekday(word: str) -> bool:
    return word in _names("days")


@cache
def _names(kind: str) -> dict[str, int]:
    """Names and abbreviations, less any that two languages use for different things."""
    from babel import Locale

    meanings: dict[str, set[int]] = {}
    for language in LANGUAGES:
        for widths in getattr(Locale.parse(language), kind).values():
            for width in ("wide", "abbreviated"):
                for number, name in widths[width].items():
                    word = re.sub(r"^de |-feira$|\.", "", plain(name))
                    meanings.setdefault(word, set()).add(number)
    names = {word: min(numbers) for word, numbers in meanings.items() if len(numbers) == 1}
    if kind == "days":
        return dict.fromkeys([*meanings, "tues", "thur", "thurs"], 0)
    return names | {"mrz": 3, "maerz": 3}
