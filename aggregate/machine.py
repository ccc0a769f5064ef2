"""The cores and memory that this process may use.

Containers and job schedulers give a process less than the machine has, through Linux's control groups. A limit can
stand on the process's own group or on any above it: Slurm puts it on the job, several levels over the task.
"""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

ROOT = Path("/")
# For versions 2 and 1 of control groups: the limit, the use, and the prefix of the whole group's statistics.
MEMORY_FILES = (("memory.max", "memory.current", ""), ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"))
CPUSET_FILES = ("cpuset.cpus.effective", "cpuset.effective_cpus", "cpuset.cpus")


def usable_cores() -> int:
    """The number of cores that this process can keep busy: the least of its affinity, cpusets and CPU quotas."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [*map(_cores_in_quota, _groups("cpu")), *map(_cores_in_cpuset, _groups("cpuset"))]
    return min([cores, *filter(None, limits)])


def free_memory() -> int:
    """The bytes that this process can still use: the least that is left in the machine and in any of its groups."""
    free: int = psutil.virtual_memory().available
    for group in _groups("memory"):
        for limit, usage, prefix in MEMORY_FILES:
            with suppress(ValueError):  # no such file, or no limit
                free = min(free, int(_read(group / limit)) - _memory_held(group, usage, prefix))
    return max(free, 0)


def _memory_held(group: Path, usage: str, prefix: str) -> int:
    """What a group uses, less its cache of files, which the kernel gives up when memory is short."""
    cached = re.findall(rf"^{prefix}(?:in)?active_file (\d+)$", _read(group / "memory.stat"), re.MULTILINE)
    return max(int(_read(group / usage) or 0) - sum(map(int, cached)), 0)


def _cores_in_quota(group: Path) -> int | None:
    """A quota is so much CPU time in each period. Part of a core counts as one, so that none of it is wasted."""
    text = _read(group / "cpu.max") or f"{_read(group / 'cpu.cfs_quota_us')} {_read(group / 'cpu.cfs_period_us')}"
    quota = re.fullmatch(r"(\d+) ([1-9]\d*)", text)  # "max" and -1 mean no limit
    return math.ceil(int(quota[1]) / int(quota[2])) if quota else None


def _cores_in_cpuset(group: Path) -> int | None:
    """A cpuset lists its cores, as in 0-3,8."""
    listed = next(filter(None, (_read(group / name) for name in CPUSET_FILES)), "")
    return sum(int(last or first) - int(first) + 1 for first, last in re.findall(r"(\d+)(?:-(\d+))?", listed)) or None


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's control group and of those above it, in both versions' hierarchies."""
    memberships = re.findall(r"^\d+:([^:]*):(/.*)$", _read(ROOT / "proc/self/cgroup"), re.MULTILINE)
    for controllers, name in memberships or [("", "/"), (controller, "/")]:
        if controllers and controller not in controllers.split(","):
            continue
        group = PurePosixPath(name)
        for top, folder in _mounts(controller if controllers else None):
            # A container is shown only its own part of the hierarchy, perhaps under another name.
            below = group.relative_to(top) if group.is_relative_to(top) and ".." not in group.parts else PurePosixPath()
            yield from (folder / level for level in (below, *below.parents))


def _mounts(controller: str | None) -> list[tuple[str, Path]]:
    """Each mount of a controller of version 1, or with None of version 2: the group at its top, and its folder."""
    mounts = []
    line = r"^\S+ \S+ \S+ (\S+) /(\S*) .* - (cgroup2?) \S* (\S+)$"
    for top, folder, kind, options in re.findall(line, _read(ROOT / "proc/self/mountinfo"), re.MULTILINE):
        if controller in options.split(",") if controller else kind == "cgroup2":
            mounts.append((_unescaped(top), ROOT / _unescaped(folder)))
    return mounts or [("/", ROOT / "sys/fs/cgroup" / (controller or ""))]


def _unescaped(path: str) -> str:
    """The table of mounts writes spaces and backslashes in octal."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _read(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes()).strip()
    except OSError:
        return ""
