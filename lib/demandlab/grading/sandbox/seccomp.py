"""A seccomp filter for what Landlock leaves open: UDP and local sockets, new processes, a
file's mode, owner and dates, and before Linux 6.2 its length. See `man 2 seccomp`.
"""

import ctypes
import errno
import os
import platform
import struct

from demandlab.grading.sandbox.linux import call

# Each call's number on x86-64 and on ARM64, or None where that processor lacks it.
_PROCESSORS = {"x86_64": (0, 0xC000003E), "aarch64": (1, 0xC00000B7)}
_REFUSED = {
    "socket": (41, 198),
    "connect": (42, 203),
    "io_uring_setup": (425, 425),
    "fork": (57, None),
    "vfork": (58, None),
    "tkill": (200, 130),
    "pidfd_send_signal": (424, 424),
    "truncate": (76, 45),
    "memfd_create": (319, 279),
    "shmget": (29, 194),
    "shmat": (30, 196),
    "msgget": (68, 186),
    "add_key": (248, 217),
    "request_key": (249, 218),
    "keyctl": (250, 219),
}
# These do nothing and report success, since copying a file in the scratch folder makes them.
_IGNORED = {
    "chmod": (90, None),
    "fchmod": (91, 52),
    "fchmodat": (268, 53),
    "fchmodat2": (452, 452),
    "chown": (92, None),
    "fchown": (93, 55),
    "lchown": (94, None),
    "fchownat": (260, 54),
    "utime": (132, None),
    "utimes": (235, None),
    "futimesat": (261, None),
    "utimensat": (280, 88),
    "setxattr": (188, 5),
    "lsetxattr": (189, 6),
    "fsetxattr": (190, 7),
    "setxattrat": (463, 463),
    "removexattr": (197, 14),
    "lremovexattr": (198, 15),
    "fremovexattr": (199, 16),
    "removexattrat": (466, 466),
}
_ONLY_TO_ITSELF = {
    "kill": (62, 129),
    "tgkill": (234, 131),
    "rt_sigqueueinfo": (129, 138),
    "rt_tgsigqueueinfo": (297, 240),
}
_CLONE, _CLONE3, _PRLIMIT, _SOCKETPAIR = (56, 220), (435, 435), (302, 261), (53, 199)
_OPEN, _OPENAT, _OPENAT2 = (2, None), (257, 56), (437, 437)
_ACCESS, _READ_ONLY, _TRUNCATE = 0o3, 0o0, 0o1000
_CLONE_THREAD, _DATAGRAMS, _X32_CALLS = 0x10000, 2, 0x40000000

_LOAD, _IF_EQUAL, _IF_AT_LEAST, _IF_BITS, _RETURN = 0x20, 0x15, 0x35, 0x45, 0x06
_NUMBER, _PROCESSOR, _FIRST_ARGUMENT, _SECOND_ARGUMENT, _THIRD_ARGUMENT = 0, 4, 16, 24, 32
_AND = 0x54
_FAIL_WITH = 0x00050000
_SET_SECCOMP, _FILTER_MODE = 22, 2

# An operation, how many steps to skip if it holds and if not, and its operand.
Step = tuple[int, int, int, int]
_ALLOW: Step = (_RETURN, 0, 0, 0x7FFF0000)
_REFUSE: Step = (_RETURN, 0, 0, _FAIL_WITH | errno.EPERM)
_IGNORE: Step = (_RETURN, 0, 0, _FAIL_WITH)
_UNKNOWN: Step = (_RETURN, 0, 0, _FAIL_WITH | errno.ENOSYS)


def restrict() -> None:
    """Filter this thread and all that it starts, for good. Raises OSError if that fails."""
    if platform.machine() not in _PROCESSORS or struct.calcsize("P") != 8:
        raise OSError(errno.ENOSYS, f"no filter for {platform.machine()}")
    steps = _program(*_PROCESSORS[platform.machine()])
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    program = struct.pack("HP", len(steps), ctypes.addressof(code))
    call("prctl", _SET_SECCOMP, _FILTER_MODE, program, 0, 0)


def _program(column: int, processor: int) -> list[Step]:
    def allow_if(test: int, operand: int) -> list[Step]:
        return [(_LOAD, 0, 0, _FIRST_ARGUMENT), (test, 0, 1, operand), _ALLOW, _REFUSE]

    def truncating_only_to_write(flags: int) -> list[Step]:
        """Landlock vets writing. Flags that ask for neither kind of writing could still empty."""
        masked = [(_LOAD, 0, 0, flags), (_AND, 0, 0, _TRUNCATE | _ACCESS)]
        unvetted = [
            (_IF_EQUAL, 2, 0, _TRUNCATE | _READ_ONLY),
            (_IF_EQUAL, 1, 0, _TRUNCATE | _ACCESS),
        ]
        return [*masked, *unvetted, _ALLOW, _REFUSE]

    no_datagrams = [(_LOAD, 0, 0, _SECOND_ARGUMENT), (_IF_BITS, 0, 1, _DATAGRAMS), _REFUSE, _ALLOW]
    rules: list[tuple[tuple[int, int | None], list[Step]]] = [
        *((numbers, [_REFUSE]) for numbers in _REFUSED.values()),
        *((numbers, [_IGNORE]) for numbers in _IGNORED.values()),
        *((numbers, allow_if(_IF_EQUAL, os.getpid())) for numbers in _ONLY_TO_ITSELF.values()),
        (_PRLIMIT, allow_if(_IF_EQUAL, 0)),
        (_SOCKETPAIR, no_datagrams),
        (_OPEN, truncating_only_to_write(_SECOND_ARGUMENT)),
        (_OPENAT, truncating_only_to_write(_THIRD_ARGUMENT)),
        (_OPENAT2, [_UNKNOWN]),
        (_CLONE, allow_if(_IF_BITS, _CLONE_THREAD)),
        (_CLONE3, [_UNKNOWN]),  # a filter cannot see its flags; the C library falls back on clone
    ]
    steps = [(_LOAD, 0, 0, _PROCESSOR), (_IF_EQUAL, 1, 0, processor), _REFUSE]
    steps += [(_LOAD, 0, 0, _NUMBER), (_IF_AT_LEAST, 0, 1, _X32_CALLS), _REFUSE]
    for numbers, action in rules:
        if (number := numbers[column]) is not None:
            steps += [(_IF_EQUAL, 0, len(action), number), *action]
    return [*steps, _ALLOW]
