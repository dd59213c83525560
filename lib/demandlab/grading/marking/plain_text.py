"""A written answer as plain text that a marker can read, with its pictures set apart."""

import base64
import io
import re
import warnings
from contextlib import suppress

from IPython.core.latex_symbols import latex_symbols
from PIL import Image

from demandlab.grading.class_folder import disk

MOST_PICTURES, _MOST_PIXELS, _SHOWN_SIZE = 10, 40_000_000, (900, 900)
NOT_SHOWN = "[a picture that cannot be shown]"
_DATA = r"data:[\w/+.-]{1,40};base64,([A-Za-z0-9+/=]*)"
_PASTED = re.compile(
    rf"!\[[^\]\n]{{0,200}}\]\({_DATA}[^)\n]{{0,200}}\)|<img[^>]{{0,200}}{_DATA}[^>]{{0,200}}>|{_DATA}"
)
_PICTURE = re.compile(r"\[picture ([0-9a-f]{6})\]")
# As in pandoc, "$5 and $10" is no formula: no space follows the first $ or comes before the last.
_FORMULA = re.compile(
    r"\$\$([^$]{1,2000})\$\$|\$(?!\s)([^$\n]{1,500})(?<!\s)\$(?!\d)|\\[(\[](.{1,500}?)\\[)\]]"
)
_NAMED_SIGNS = """times=× cdot=· div=÷ pm=± approx=≈ sim=~ le=≤ leq=≤ ge=≥ geq=≥ ne=≠ neq=≠ sum=Σ
prod=Π infty=∞ to=→ rightarrow=→ Rightarrow=⇒ dots=… ldots=… cdots=… ell=ℓ mid=| left= right=
min=min max=max log=log ln=ln exp=exp"""
_SIGNS = dict(sign.split("=") for sign in _NAMED_SIGNS.split()) | {"quad": " ", "qquad": " "}
_SIGNS |= {"%": "%", ",": " ", ";": " ", " ": " ", "!": "", "\\": "; ", "_": "_"}
_ACCENTS = {"hat": "\u0302", "widehat": "\u0302", "bar": "\u0304", "overline": "\u0304"}
_GROUP = r"\s*\{([^{}]*)\}"


def as_plain_text(markdown: str) -> tuple[str, dict[str, bytes]]:
    """The text, which names each picture where it stood, and the pictures by file name."""
    pictures: dict[str, bytes] = {}

    def set_apart(pasted: re.Match[str]) -> str:
        data = "".join(filter(None, pasted.groups()))
        if len(pictures) >= MOST_PICTURES or not (redrawn := _redrawn(data)):
            return NOT_SHOWN
        mention = f"[picture {disk.digest(data)[:6]}]"
        pictures[pictures_in(mention)[0]] = redrawn
        return mention

    return _FORMULA.sub(_in_signs, _PASTED.sub(set_apart, markdown)), pictures


def pictures_in(text: str) -> list[str]:
    return [f"picture-{name}.png" for name in dict.fromkeys(_PICTURE.findall(text))]


def _redrawn(data: str) -> bytes:
    """Only the pixels are kept, so nothing else that the file held reaches a marker's programs."""
    refusals = OSError, ValueError, SyntaxError, Image.DecompressionBombError
    with suppress(*refusals), warnings.catch_warnings(action="ignore"):
        picture = Image.open(io.BytesIO(base64.b64decode(data)), formats=["PNG", "JPEG", "GIF"])
        if picture.width * picture.height <= _MOST_PIXELS:
            picture.thumbnail(_SHOWN_SIZE)
            clean = Image.frombytes("RGBA", picture.size, picture.convert("RGBA").tobytes())
            clean.save(saved := io.BytesIO(), "PNG")
            return saved.getvalue()
    return b""


def _in_signs(formula: re.Match[str]) -> str:
    """A formula with a command that is not known here stays as it was typed."""
    text, before = "".join(filter(None, formula.groups())), None
    text = re.sub(r"\\([a-zA-Z]+|.)", _sign, text)
    while text != before:
        before = text
        text = re.sub(r"\\(?:text|math|operatorname)[a-z]*" + _GROUP, r"\1", text)
        text = re.sub(r"([_^])" + _GROUP, lambda m: m[1] + _grouped(m[2]), text)
        text = re.sub(r"\\sqrt" + _GROUP, lambda m: f"√{_grouped(m[1])}", text)
        text = re.sub(r"\\[dt]?frac" + 2 * _GROUP, _fraction, text)
        text = re.sub(rf"\\({'|'.join(_ACCENTS)})(?:{_GROUP}| (\w))", _accented, text)
    return formula[0] if "\\" in text else text.strip()


def _sign(command: re.Match[str]) -> str:
    letter = latex_symbols.get(command[0], "")  # Greek, among others
    return _SIGNS.get(command[1], letter if letter.isalpha() else command[0])


def _grouped(term: str) -> str:
    return term.strip() if re.fullmatch(r"\s*[\w.\u0300-\u036f]*\s*", term) else f"({term.strip()})"


def _fraction(match: re.Match[str]) -> str:
    """In brackets where something follows at once, since 1/2x could be read in two ways."""
    fraction = f"{_grouped(match[1])}/{_grouped(match[2])}"
    return f"({fraction})" if re.match(r" *[\w(\\^]", match.string[match.end() :]) else fraction


def _accented(match: re.Match[str]) -> str:
    letters = match[2] or match[3] or ""
    return letters[:1] + _ACCENTS[match[1]] + letters[1:]
