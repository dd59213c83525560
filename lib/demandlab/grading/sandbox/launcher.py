"""Start runners with none of the instructor's environment: forked on Linux, or else afresh."""

import os
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Self

import psutil
from platformdirs import user_cache_path

import demandlab

# The runner must import the very demandlab that the grader did, wherever another is installed.
_BOOTSTRAP = """
import sys
own, *libraries = sys.argv[1:]
sys.path[:0] = {{own}} - set(sys.path)
sys.path += [library for library in libraries if library not in sys.path]
del sys.argv[1:]
from demandlab.grading.sandbox.{} import main
main()
"""
# Without these, Python itself may not start.
_NEEDED = ("SYSTEMROOT", "PATH") if sys.platform == "win32" else ("LD_LIBRARY_PATH",)
_NEW_GROUP = 0x200  # subprocess.CREATE_NEW_PROCESS_GROUP, which only Windows has
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "MALLOC_ARENA_MAX")


class RunnerError(OSError):
    """The grader's own machinery failed, which must never be held against a student."""


@dataclass(frozen=True)
class Connection:
    requests: IO[bytes]
    replies: IO[bytes]
    kill: Callable[[], None]


class Launcher:
    def __init__(self, fork: bool = sys.platform == "linux") -> None:
        self._temporary = tempfile.TemporaryDirectory(
            prefix="demandlab-", ignore_cleanup_errors=True
        )
        self.home = Path(self._temporary.name).resolve()
        self._lock = threading.Lock()
        self._closed = False
        self._spawned: set[subprocess.Popen] = set()
        self._server = None
        if fork:
            self._orders, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
            with theirs:
                self._server = self._python("forkserver", theirs, subprocess.DEVNULL)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End every runner, and remove their scratch folders."""
        self._closed = True
        if self._server:
            with suppress(OSError):
                self._orders.shutdown(socket.SHUT_RDWR)
            self._orders.close()
            self._server.wait()
        for process in list(self._spawned):
            _kill_family(process)
        with suppress(RecursionError):
            self._temporary.cleanup()

    def start(self) -> Connection:
        if self._closed:
            raise RunnerError("Grading was stopped.")
        return self._forked() if self._server else self._fresh()

    def failure(self) -> RunnerError:
        said = ""
        with suppress(OSError):
            said = (self.home / "errors.log").read_text(encoding="utf-8", errors="replace")
        return RunnerError(
            "The process that runs submissions has failed. The marks so far are saved: run the "
            f"command again to go on. {said[-600:]}".strip()
        )

    def _forked(self) -> Connection:
        ours, theirs = socket.socketpair()
        with theirs:
            pid = self._order(b"start", [theirs.fileno()])

        def kill() -> None:
            with ours, suppress(OSError):
                ours.shutdown(socket.SHUT_RDWR)
            self._order(pid, [])

        return Connection(ours.makefile("wb"), ours.makefile("rb"), kill)

    def _order(self, order: bytes, channels: list[int]) -> bytes:
        with self._lock, suppress(OSError):
            socket.send_fds(self._orders, [order], channels)
            if pid := self._orders.recv(32):
                return pid
        raise self.failure()

    def _fresh(self) -> Connection:
        process = self._python("runner", subprocess.PIPE, subprocess.PIPE)
        self._spawned.add(process)

        def kill() -> None:
            _kill_family(process)
            self._spawned.discard(process)

        assert process.stdin and process.stdout
        return Connection(process.stdin, process.stdout, kill)

    def _python(self, module: str, stdin: Any, stdout: Any) -> subprocess.Popen:
        libraries = [str(Path(demandlab.__file__).parents[1])]
        libraries += [entry for entry in sys.path if entry.endswith("-packages")]
        environment = {
            **{name: os.environ[name] for name in _NEEDED if name in os.environ},
            **dict.fromkeys(_ONE_THREAD, "1"),
            **dict.fromkeys(("HOME", "USERPROFILE", "IPYTHONDIR", "TEMP"), str(self.home)),
            "MPLBACKEND": "agg",
            "MPLCONFIGDIR": str(user_cache_path("demandlab")),  # its list of fonts is slow to make
            "NBGRADER_EXECUTION": "autograde",
        }
        with (self.home / "errors.log").open("ab") as errors:
            return subprocess.Popen(
                [sys.executable, "-I", "-X", "utf8", "-c", _BOOTSTRAP.format(module), *libraries],
                stdin=stdin,
                stdout=stdout,
                stderr=errors,
                cwd=self.home,
                env=environment,
                **out_of_ctrl_c(sys.platform),
            )


def out_of_ctrl_c(platform: str) -> dict[str, Any]:
    """Popen's arguments for a process that misses Ctrl+C, which must not fail a student's test."""
    return {"creationflags": _NEW_GROUP} if platform == "win32" else {"start_new_session": True}


def _kill_family(process: subprocess.Popen) -> None:
    if process.poll() is None:
        with suppress(psutil.Error):
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    child.kill()
        process.kill()
    process.wait()
