"""The confined process. It is sent one cell at a time, and says what each one did."""

import _thread
import faulthandler
import os
import random
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from matplotlib import pyplot

import demandlab
from demandlab.grading.sandbox import messages
from demandlab.grading.sandbox.confinement import confine
from demandlab.grading.sandbox.messages import Request, receive, send
from demandlab.grading.sandbox.proof import Examiner
from demandlab.grading.sandbox.shell import new_shell

_USED_BY_CHECKS = ("check", "expect", "published", "simulate", "datasets")


class Runner:
    def __init__(self) -> None:
        for name in _USED_BY_CHECKS:
            setattr(demandlab, name, getattr(demandlab, name))
        self._shell = new_shell()
        self._examiner = Examiner(self._shell)
        warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
        warnings.filterwarnings("ignore", "To exit: use")

    def serve(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        """Confine this process, and run cells until the grader hangs up."""
        setup = receive(requests)
        scratch = Path(setup["scratch"])
        gaps = confine(scratch, list(map(Path, setup["private"])), setup["megabytes"])
        _move_into(scratch)
        send(replies, {"gaps": gaps, "pid": os.getpid()})
        while True:
            try:
                message = receive(requests, longest=-1)
            except EOFError:
                return
            send(replies, {**self._run(Request(**message["cell"])), "token": message["token"]})

    def _run(self, cell: Request) -> dict[str, Any]:
        transcript = self._shell.begin_cell()
        value, error = None, None
        with _time_limit(cell.seconds) as expired:
            try:
                if cell.is_test:
                    value = self._examiner.run(cell)
                else:
                    self._shell.remember(cell.history)
                    self._shell.run_cell(cell.code, silent=cell.is_silent).raise_error()
            except BaseException as raised:
                error = raised
        sys.setrecursionlimit(max(1000, sys.getrecursionlimit()))
        pyplot.close("all")
        name, detail = "", ""
        if expired.is_set():
            name, detail = messages.TIME_LIMIT, messages.too_slow(cell.seconds)
        elif error is not None:
            # Python 3.13 has private kinds of SyntaxError, whose names would only puzzle.
            kinds = (kind.__name__ for kind in type(error).__mro__)
            name = next(kind for kind in kinds if not kind.startswith("_"))
            detail = self._shell.describe(error)
        said = {"text": str(transcript), "verdicts": transcript.verdicts, "value": value}
        return {**said, "error": name, "detail": detail, "passed_over": transcript.passed_over}


def _move_into(scratch: Path) -> None:
    os.chdir(scratch)
    sys.path.append(str(scratch))  # last, so that a submitted file cannot stand in for a library
    tempfile.tempdir = str(scratch)
    os.environ.update(dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "TEMP"), str(scratch)))
    # The same submission gets the same marks on every run.
    random.seed(0)
    np.random.seed(0)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nowhere, stream)


@contextmanager
def _time_limit(seconds: float) -> Iterator[threading.Event]:
    """Interrupt as Jupyter's stop button does, which keeps what the cell had already defined."""
    expired = threading.Event()
    main = threading.get_ident()

    def interrupt() -> None:
        expired.set()
        if sys.platform == "win32":
            _thread.interrupt_main()
        else:
            signal.pthread_kill(main, signal.SIGINT)  # this also ends a sleep

    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(seconds, interrupt)
    timer.start()
    # The grader kills a cell that will not stop. This is in case the grader itself was killed.
    faulthandler.dump_traceback_later(seconds + 5 * messages.GRACE_SECONDS, exit=True, file=2)
    try:
        yield expired
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        timer.cancel()
        faulthandler.cancel_dump_traceback_later()


def main() -> None:
    """Serve one submission on standard input and output."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    Runner().serve(requests, replies)
    os._exit(0)  # without waiting for threads that submitted code left running
