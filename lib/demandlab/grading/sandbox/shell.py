"""IPython without a Jupyter kernel around it, so that a runner needs no sockets."""

import io
import sys
import traceback
from typing import Any

from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from demandlab.grading.sandbox.messages import MOST_VERDICTS, OUTPUT_CHARACTERS
from demandlab.teaching.verdicts import VERDICT_MIME


class Transcript(io.TextIOBase):
    """One cell's output as plain text, cut to length, and the verdicts of its checks."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self.kept = ""
        self.dropped = 0
        self.verdicts: list[Any] = []

    def write(self, text: str) -> int:
        room = OUTPUT_CHARACTERS - len(self.kept)
        self.kept += text[:room]
        self.dropped += max(0, len(text) - room)
        return len(text)

    def show(self, bundle: dict[str, Any]) -> None:
        if VERDICT_MIME in bundle:
            self.verdicts = [*self.verdicts, bundle[VERDICT_MIME]][-MOST_VERDICTS:]
        elif "text/plain" in bundle:
            self.write(f"{bundle['text/plain']}\n")

    def __str__(self) -> str:
        return self.kept + f"\n[{self.dropped:,} more characters left out]" * bool(self.dropped)


class _Publisher(DisplayPublisher):
    def publish(self, data: Any, *_: Any, **__: Any) -> None:
        GradingShell.instance().transcript.show(data)

    def clear_output(self, wait: bool = False) -> None:
        """A verdict, once given, stays."""


class _LastValue(DisplayHook):
    def write_output_prompt(self) -> None:
        """Leave out "Out[1]:"."""

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        GradingShell.instance().transcript.show(format_dict)


class GradingShell(InteractiveShell):
    transcript = Transcript()

    def begin_cell(self) -> Transcript:
        self.transcript = Transcript()
        sys.stdout = sys.stderr = self.transcript
        return self.transcript

    def ask_exit(self) -> None:
        raise SystemExit

    def system(self, cmd: str) -> None:
        """Go on after `!pip install`, since the imports below it may well work."""
        print("Shell commands are not run during grading.")

    def enable_matplotlib(self, gui: str | None = None) -> tuple[None, str]:
        """Accept `%matplotlib inline`. No mark depends on a picture, so none is drawn."""
        return None, "agg"

    def showtraceback(self, *_: Any, **__: Any) -> None:
        """`describe` reports errors, briefly and far faster."""

    showsyntaxerror = showindentationerror = showtraceback

    def describe(self, error: BaseException) -> str:
        """An error's message, and the last line of the notebook's own code that led to it."""
        if isinstance(error, SyntaxError):
            return f"{error.msg} (line {error.lineno}: {(error.text or '').strip()[:200]})"
        frames = traceback.walk_tb(error.__traceback__)
        own = [frame for frame in frames if frame[0].f_globals is self.user_global_ns][-1:]
        places = traceback.StackSummary.extract(iter(own))
        where = "".join(f" (line {at.lineno}: {(at.line or '')[:200]})" for at in places)
        try:
            return f"{str(error)[:500]}{where}".strip()
        except Exception:
            return where.strip()


def new_shell() -> GradingShell:
    config = Config()
    config.HistoryManager.enabled = False  # no database; checks read the history in memory
    config.DisplayFormatter.active_types = ["text/plain"]
    return GradingShell.instance(
        config=config, display_pub_class=_Publisher, displayhook_class=_LastValue
    )
