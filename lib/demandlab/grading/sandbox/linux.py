"""Calling the Linux kernel directly, for what Python's standard library does not wrap."""

import ctypes
import os
import struct

_NO_NEW_PRIVILEGES = 38
_CAPABILITY_VERSION = 0x20080522
_IGNORE_FILE_MODES = 1 << 1  # CAP_DAC_OVERRIDE


def call(function: str, *arguments: int | bytes | ctypes.Array | None) -> int:
    """Call a function of the C library. Bytes go as a pointer; failure raises OSError."""
    words = [ctypes.c_long(item) if isinstance(item, int) else item for item in arguments]
    result = getattr(ctypes.CDLL(None, use_errno=True), function)(*words)
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def drop_privileges() -> None:
    """Give up root's powers, such as raising a limit, and any way of getting new ones."""
    call("prctl", _NO_NEW_PRIVILEGES, 1, 0, 0, 0)
    header = struct.pack("Ii", _CAPABILITY_VERSION, 0)
    held = ctypes.create_string_buffer(24)
    call("capget", header, held)
    # Root may need this one to read another user's Python. Landlock still has the last word.
    kept = struct.unpack("6I", held.raw)[0] & _IGNORE_FILE_MODES
    call("capset", header, struct.pack("6I", kept, kept, 0, 0, 0, 0))
