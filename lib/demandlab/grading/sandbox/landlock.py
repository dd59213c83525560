"""Landlock: the kernel refuses this process every file that is not on a list.

The PyPI package of that name lacks the rules for TCP and signals. See `man 7 landlock`.
"""

import os
import struct
from collections.abc import Iterable
from pathlib import Path

from demandlab.grading.sandbox.linux import call

_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446  # the same on every processor
_EXECUTE, _WRITE_FILE, _READ_FILE, _READ_DIR = 1, 2, 4, 8
_MAKE_DEVICES = 1 << 6 | 1 << 11
_FILE_RIGHTS_BY_VERSION = {1: 13, 2: 14, 3: 15, 4: 15}  # 16 from then on
_TCP_SINCE, _SIGNALS_SINCE = 4, 6


def restrict(readable: Iterable[Path], listable: Iterable[Path], writable: Path) -> None:
    """Confine this thread and all that it starts, for good. Raises OSError without Landlock."""
    version = call("syscall", _CREATE_RULESET, None, 0, 1)
    everything = (1 << _FILE_RIGHTS_BY_VERSION.get(version, 16)) - 1
    handled = struct.pack(
        "QQQ", everything, 0b11 * (version >= _TCP_SINCE), 0b11 * (version >= _SIGNALS_SINCE)
    )
    ruleset = call("syscall", _CREATE_RULESET, handled, len(handled), 0)
    try:
        for path in readable:
            _allow(ruleset, path, _READ_FILE | _READ_DIR * path.is_dir())
        for path in listable:
            _allow(ruleset, path, _READ_DIR)
        _allow(ruleset, Path(os.devnull), _READ_FILE | _WRITE_FILE)
        _allow(ruleset, writable, everything & ~_EXECUTE & ~_MAKE_DEVICES)
        call("syscall", _RESTRICT_SELF, ruleset, 0)
    finally:
        os.close(ruleset)


def _allow(ruleset: int, path: Path, rights: int) -> None:
    try:
        handle = os.open(path, os.O_PATH)
    except OSError:
        return  # what cannot be reached stays forbidden
    try:
        call("syscall", _ADD_RULE, ruleset, 1, struct.pack("=Qi", rights, handle), 0)
    finally:
        os.close(handle)
