"""What a runner gives up before it is sent any submitted code."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import psutil

from demandlab.grading.sandbox import landlock, linux, seccomp
from demandlab.grading.sandbox.messages import MEGABYTE, SCRATCH_BYTES

_SYSTEM = (
    *("/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/local/lib", "/etc/ld.so.cache"),
    *("/usr/share/fonts", "/usr/share/zoneinfo", "/etc/localtime", "/etc/mime.types"),
    *("/dev/urandom", "/proc/cpuinfo", "/proc/meminfo", "/sys/devices/system/cpu"),
)
_PACKAGED_COURSE = "demandlab/_course"
_FILES_OPEN = "It can read and change all your files, the solutions and gradebook among them"
_NETWORK_OPEN = "It can use the network and start other programs"


def confine(scratch: Path, private: list[Path], megabytes: int) -> list[str]:
    """Confine this process as far as the system can, and return what could not be stopped."""
    if sys.platform != "linux":
        return [f"{_FILES_OPEN}.", f"{_NETWORK_OPEN}."]
    import resource

    # The grader watches memory and disk too. These stop what grows faster than it looks.
    address_space = psutil.Process().memory_info().vms + 2 * megabytes * MEGABYTE
    for kind, most in (
        (resource.RLIMIT_AS, address_space),
        (resource.RLIMIT_FSIZE, SCRATCH_BYTES + 1),
        (resource.RLIMIT_CORE, 0),
    ):
        ceiling = resource.getrlimit(kind)[1]
        most = most if ceiling == resource.RLIM_INFINITY else min(most, ceiling)
        resource.setrlimit(kind, (most, most))
    linux.drop_privileges()

    gaps = []
    try:
        landlock.restrict(*_libraries(private), scratch)
    except OSError as error:
        gaps.append(f"{_FILES_OPEN} (Landlock, in Linux 5.13 and later: {error.strerror}).")
    try:
        seccomp.restrict()
    except OSError as error:
        gaps.append(f"{_NETWORK_OPEN} (seccomp: {error.strerror}).")
    return gaps


def _libraries(private: list[Path]) -> tuple[list[Path], list[Path]]:
    """What may be read, which is Python and its libraries, and what may only be listed."""
    imported = {Path(entry).resolve() for entry in sys.path}
    prefixes = {Path(sys.prefix), Path(sys.base_prefix)}
    shared = [prefix / name for prefix in prefixes for name in ("lib", "share/zoneinfo")]
    roots = imported | {path.resolve() for path in [*shared, *map(Path, _SYSTEM)]}
    copies = [root / _PACKAGED_COURSE for root in imported]
    copies += [
        copy
        for root in roots - imported
        if root.name.startswith("lib")
        for copy in root.glob(f"python*/*-packages/{_PACKAGED_COURSE}")
    ]
    closed = {path.resolve() for path in [*private, *copies] if path.exists()}
    # Python finds a module by listing its folder, even one that also holds something private.
    return list(without(roots, closed)), [path for path in imported if path.is_dir()]


def without(roots: Iterable[Path], closed: set[Path]) -> Iterator[Path]:
    """Paths that cover `roots` but for `closed`. Landlock can only allow, so a folder that holds
    something closed is replaced by its other contents.
    """
    around_closed = {parent for path in closed for parent in path.parents}
    pending = list(roots)
    while pending:
        path = pending.pop()
        if path in closed:
            continue
        if path in around_closed:
            pending += [child for child in path.iterdir() if not child.is_symlink()]
        else:
            yield path
