"""The number of cores that this process may keep busy."""

import math
import os
from collections.abc import Iterator
from pathlib import Path


def cores() -> int:
    """Return the number of whole cores that both affinity and quota allow, but at least one."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(min([allowed or 1, *map(_quota, _control_groups())])))


def _control_groups() -> Iterator[Path]:
    """Yield the folders of this process's cgroups for CPU time, and of those that they lie in."""
    paths = {}
    for line in _read(Path("/proc/self/cgroup")).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = Path(path)
    for line in _read(Path("/proc/self/mountinfo")).splitlines():
        fields = line.split(" ")
        root, mount_point, kind = fields[3], fields[4], fields[-3]
        if kind in paths and paths[kind].is_relative_to(root):
            group = paths[kind].relative_to(root)
            yield from (mount_point / level for level in (group, *group.parents))


def _quota(group: Path) -> float:
    """Return the cores' worth of time that a cgroup of version 2 or 1 may use."""
    names = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
    match [word for name in names for word in _read(group / name).split()]:
        case [quota, period] if quota.isdigit():  # else it is "max" or "-1"
            return int(quota) / int(period)
    return math.inf


def _read(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
