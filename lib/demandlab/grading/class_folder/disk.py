"""Files that are either whole or absent, however the grader is stopped."""

import hashlib
import shutil
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

from demandlab.files.saving import save


def write(path: Path, content: str | bytes) -> None:
    data = content.encode("utf-8") if isinstance(content, str) else content
    if not path.is_file() or path.read_bytes() != data:
        path.parent.mkdir(parents=True, exist_ok=True)
        save(data, path, overwrite=True)


def move_aside(path: Path, folder: Path, name: str = "{}") -> Path:
    """Move `path` into `folder`, under the first number that is free there."""
    folder.mkdir(parents=True, exist_ok=True)
    free = next(kept for n in count(1) if not (kept := folder / name.format(n)).exists())
    shutil.move(path, free)
    return free


def is_litter(parts: Iterable[str]) -> bool:
    """Whether a path is one that Jupyter, Python or a desktop leaves behind."""
    return any(
        part.startswith(".") or part in ("__pycache__", "__MACOSX", "Thumbs.db", "desktop.ini")
        for part in parts
    )


def files_in(folder: Path) -> dict[str, Path]:
    """The files under `folder` by relative path. A link could lead anywhere, so none counts."""
    found = {}
    pending = [folder] if folder.is_dir() and not folder.is_symlink() else []
    while pending:
        for path in pending.pop().iterdir():
            if path.is_symlink() or is_litter([path.name]):
                continue
            if path.is_dir():
                pending.append(path)
            elif path.is_file():
                found[path.relative_to(folder).as_posix()] = path
    return dict(sorted(found.items()))


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode("ascii")).hexdigest()


def digest_of(files: Mapping[str, Path] | Mapping[str, bytes]) -> str:
    """One fingerprint for the names and contents of some files."""
    return digest(sorted((name, _hashed(content)) for name, content in files.items()))


def _hashed(content: Path | bytes) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
