"""The default number of threads is what the affinity mask and the control groups allow."""

import os

import pytest

from lexcomp.system import cores


@pytest.mark.parametrize(
    ("memberships", "files", "expected"),
    [
        ("0::/", {"cpu.max": "max 100000"}, []),
        ("0::/", {"cpu.max": "150000 100000"}, [2]),
        ("0::/a/b", {"a/b/cpu.max": "400000 100000", "a/cpu.max": "50000 100000"}, [4, 1]),
        ("0::/outside/the/container", {"cpu.max": "300000 100000"}, [3]),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "10"}, []),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "20", "cpu/cpu.cfs_period_us": "10"}, [2]),
        ("4:cpuset:/", {"cpu.max": "100000 100000"}, []),
    ],
)
def test_quotas(tmp_path, memberships, files, expected):
    for name, text in {"memberships": memberships, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cores.quotas(str(tmp_path / "memberships"), str(tmp_path)) == expected


@pytest.mark.parametrize(("quotas", "expected"), [([], 6), ([8], 6), ([8, 3], 3)])
def test_the_tightest_limit_holds(monkeypatch, quotas, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(6)), raising=False)
    monkeypatch.setattr(cores, "quotas", lambda: quotas)
    assert cores.available_cores() == expected
