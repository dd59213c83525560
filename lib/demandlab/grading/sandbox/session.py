"""The grader's side of one runner: send it cells, and kill it if it passes a limit."""

import os
import secrets
import shutil
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import psutil

from demandlab.grading.sandbox import messages
from demandlab.grading.sandbox.launcher import Launcher
from demandlab.grading.sandbox.messages import MEGABYTE, Limits, Outcome, Request

_LOOK_EVERY = 0.1  # seconds
_SECONDS_TO_START = 300
_CRASHED = Outcome(
    error=messages.CRASH, detail="Python itself stopped while running this cell.", killed=True
)


@dataclass(frozen=True)
class Sandbox:
    """How to run submitted code. `private` stays unreadable even inside a library's folder."""

    launcher: Launcher
    limits: Limits
    private: tuple[Path, ...]


class Session:
    """A fresh runner in a scratch folder that holds `files`, keyed by relative path."""

    def __init__(self, sandbox: Sandbox, files: Mapping[str, bytes]) -> None:
        self._limits = sandbox.limits
        self._scratch = Path(tempfile.mkdtemp(dir=sandbox.launcher.home))
        for name, content in files.items():
            with suppress(FileExistsError, IsADirectoryError, NotADirectoryError):
                (self._scratch / name).parent.mkdir(parents=True, exist_ok=True)
                (self._scratch / name).write_bytes(content)
        self._connection = sandbox.launcher.start()
        setup = {
            "scratch": str(self._scratch),
            "private": list(map(str, [*sandbox.private, sandbox.launcher.home])),
            "megabytes": self._limits.megabytes,
        }
        waiting, ready = self._ask(setup)
        waiting.join(_SECONDS_TO_START)
        if not ready:
            self.close()
            raise sandbox.launcher.failure()
        self.gaps: list[str] = ready["gaps"]
        self._process = psutil.Process(ready["pid"])
        self._memory_at_start = self._memory()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.kill()
        for stream in (self._connection.requests, self._connection.replies):
            with suppress(OSError):
                stream.close()
        with suppress(RecursionError):
            shutil.rmtree(self._scratch, ignore_errors=True)

    def run(self, cell: Request) -> Outcome:
        """Run a cell. After an outcome that is `killed`, the session is good only for closing."""
        token = secrets.token_hex(16)
        waiting, reply = self._ask({"cell": asdict(cell), "token": token})
        # Counted in looks, so that a laptop that sleeps does not fail the cell it was running.
        looks_left = (cell.seconds + messages.GRACE_SECONDS) / _LOOK_EVERY
        while True:
            waiting.join(_LOOK_EVERY)
            finished = not waiting.is_alive()
            if excess := self._excess():
                return excess
            if finished:
                break
            if (looks_left := looks_left - 1) < 0:
                slow = messages.too_slow(cell.seconds)
                return Outcome(error=messages.TIME_LIMIT, detail=slow, killed=True)
        try:
            return Outcome.from_reply(reply) if reply["token"] == token else _CRASHED
        except (KeyError, TypeError, ValueError, OverflowError):
            return _CRASHED

    def _ask(self, message: dict[str, Any]) -> tuple[threading.Thread, dict[str, Any]]:
        """Pipes have no time-out on Windows, so a thread does the waiting and fills the reply."""
        reply: dict[str, Any] = {}

        def exchange() -> None:
            with suppress(OSError, EOFError, ValueError, TypeError, RecursionError):
                messages.send(self._connection.requests, message)
                reply.update(messages.receive(self._connection.replies))

        waiting = threading.Thread(target=exchange, daemon=True)
        waiting.start()
        return waiting, reply

    def _excess(self) -> Outcome | None:
        if self._memory() - self._memory_at_start > self._limits.megabytes * MEGABYTE:
            detail = f"Took more than {self._limits.megabytes} MB of memory."
            return Outcome(error=messages.MEMORY_LIMIT, detail=detail, killed=True)
        if _is_overfull(self._scratch):
            detail = (
                f"Wrote more than {messages.SCRATCH_BYTES // MEGABYTE} MB or "
                f"{messages.SCRATCH_FILES:,} files."
            )
            return Outcome(error=messages.DISK_LIMIT, detail=detail, killed=True)
        return None

    def _memory(self) -> int:
        try:
            memory = self._process.memory_info()
        except psutil.Error:
            return 0
        # Linux's own limit is on address space, so there a cell could use it up untouched.
        return memory.vms if sys.platform == "linux" else memory.rss


def _is_overfull(folder: Path) -> bool:
    size = count = 0
    pending = [str(folder)]
    while pending:
        with suppress(OSError), os.scandir(pending.pop()) as entries:
            for entry in entries:
                count += 1
                size += entry.stat(follow_symlinks=False).st_size
                if count > messages.SCRATCH_FILES or size > messages.SCRATCH_BYTES:
                    return True
                if entry.is_dir(follow_symlinks=False):
                    pending.append(entry.path)
    return False
