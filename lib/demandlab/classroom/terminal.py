"""Printing that neither a student's text nor a narrow code page can colour, rewrite or break."""

import codecs
import io
import sys
import unicodedata

from rich.console import Console
from rich.text import Text

_PLAINER = {"−": "-", "–": "-", "×": "x", "…": "...", "“": '"', "”": '"', "≤": "<=", "≥": ">="}


def new_console() -> Console:
    return Console(highlight=False)


def say(console: Console, *lines: str, style: str = "") -> None:
    for line in filter(None, lines):
        safe = "".join("?" if unicodedata.category(sign) == "Cc" else sign for sign in line)
        console.print(Text(safe, style), soft_wrap=True)


def print_in_any_code_page() -> None:
    """Output that is sent to a file on Windows has no − or α. Write - and alpha there."""
    codecs.register_error("plainer", _plainer)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="plainer")


def _plainer(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    greek = unicodedata.name(sign, "").partition("GREEK SMALL LETTER ")[2].lower()
    bare = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode("ascii")
    return _PLAINER.get(sign) or greek or bare or "?", error.start + 1
