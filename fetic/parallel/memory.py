"""How much memory a rank may use, and how much it has used."""

import platform
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

from fetic.parallel.team import Team

_PROC = Path("/proc/self")

# By file system type: the files of the limit and of the usage, and the prefix in memory.stat.
_CGROUP_FILES = {
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    "cgroup2": ("memory.max", "memory.current", ""),
}


def available_bytes(team: Team) -> int:
    """What each rank may use in all, with what it holds now. The same on every rank.

    Each limit (a node's memory, a cgroup, an address space) is shared by the ranks under it.
    """
    usage = psutil.Process().memory_info()
    free = {"node": psutil.virtual_memory().available, **dict(_free_in_cgroups())}
    if sys.platform != "win32":
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        if limit != resource.RLIM_INFINITY:
            free[f"address space {team.rank}"] = limit - usage.vms
    sharers = defaultdict(list)
    for node, held, pools in team.collect((platform.node(), usage.rss, free)):
        for pool, room in pools.items():
            sharers[node, pool].append((room, held))
    return min(
        max(0, min(room for room, _ in ranks) + sum(held for _, held in ranks)) // len(ranks)
        for ranks in sharers.values()
    )


def peak_bytes() -> int:
    """The most memory that this process has held."""
    # On Linux, getrusage would count the peak of the process that started this one too.
    if found := re.search(r"VmHWM:\s*(\d+) kB", _read(_PROC / "status")):
        return 1024 * int(found[1])
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _free_in_cgroups() -> Iterator[tuple[str, int]]:
    for kind, folder in _cgroup_folders():
        limit_file, usage_file, prefix = _CGROUP_FILES[kind]
        limit, usage = _read(folder / limit_file).strip(), _read(folder / usage_file).strip()
        if limit.isdecimal():
            # The usage includes cached files, which the kernel drops before it kills anything.
            cache = rf"^{prefix}(?:in)?active_file (\d+)"
            cached = sum(map(int, re.findall(cache, _read(folder / "memory.stat"), re.MULTILINE)))
            yield str(folder), int(limit) - max(0, int(usage or 0) - cached)


def _cgroup_folders() -> Iterator[tuple[str, Path]]:
    """This process's memory cgroups and their ancestors, any of which may hold the limit."""
    groups = {}
    for controllers, path in re.findall(r"^\d+:(.*?):(.*)", _read(_PROC / "cgroup"), re.MULTILINE):
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    mounts = re.findall(
        r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) ", _read(_PROC / "mountinfo"), re.MULTILINE
    )
    for root, mount, kind in mounts:
        if kind in groups:
            # A container mounts only its own part of the tree.
            own = groups[kind] if groups[kind].is_relative_to(root) else PurePosixPath(root)
            inner = own.relative_to(root)
            yield from ((kind, Path(mount, level)) for level in (inner, *inner.parents))


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
