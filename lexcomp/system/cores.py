"""How many cores this process may use."""

from __future__ import annotations

import os
from functools import cache


def available_cores() -> int:
    """Return the cores in the affinity mask, or fewer if a control group allows less time."""
    if not hasattr(os, "sched_getaffinity"):
        return os.cpu_count() or 1
    return min([len(os.sched_getaffinity(0)), *quotas()])


@cache
def quotas(memberships: str = "/proc/self/cgroup", mount: str = "/sys/fs/cgroup") -> list[int]:
    """Return the quota in cores of each control group, from ours up to the root, that has one.

    A container sees its own group as the root, whatever `memberships` calls it.
    """
    found = []
    for line in _text(memberships).splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers:  # version 2
            root, names = mount, ["cpu.max"]
        elif "cpu" in controllers.split(","):
            root, names = f"{mount}/cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        steps = group.rstrip("/").split("/")
        for depth in range(len(steps), 0, -1):
            folder = root + "/".join(steps[:depth])
            fields = " ".join(_text(f"{folder}/{name}") for name in names).split()
            if len(fields) == 2 and all(field.isdecimal() and int(field) for field in fields):
                quota, period = map(int, fields)
                found.append(-(-quota // period))
    return found


def _text(path: str) -> str:
    try:
        with open(path, "rb", buffering=0) as file:
            return os.fsdecode(file.readall())
    except OSError:
        return ""
