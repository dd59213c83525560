"""Printing that a student's file name cannot colour, rewrite or break."""

import unicodedata

from rich.console import Console
from rich.text import Text


def new_console() -> Console:
    return Console(highlight=False)


def say(console: Console, *lines: str, style: str = "") -> None:
    for line in filter(None, lines):
        safe = "".join("?" if unicodedata.category(sign) == "Cc" else sign for sign in line)
        safe = safe.encode(console.encoding, "replace").decode(console.encoding)
        console.print(Text(safe, style), soft_wrap=True)
