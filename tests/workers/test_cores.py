"""Counting cores, on made-up cgroups."""

import os

import pytest

from distbb.workers import cores

V1 = "33 32 0:30 {} /sys/fs/cgroup/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct\n"
V2 = "42 32 0:39 {} /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n"


def v1(folder, quota):
    folder = f"cpu,cpuacct/{folder}"
    return {f"{folder}cpu.cfs_quota_us": f"{quota}\n", f"{folder}cpu.cfs_period_us": "100\n"}


@pytest.mark.parametrize(
    ("groups", "mounts", "files", "expected"),
    [
        ("", "", {}, 8),
        ("0::/", V2.format("/"), {"cpu.max": "max 100"}, 8),
        ("0::/", V2.format("/"), {"cpu.max": "250 100"}, 2),
        ("0::/", V2.format("/"), {"cpu.max": "50 100"}, 1),
        ("0::/", V2.format("/"), {"cpu.max": "1600 100"}, 8),
        ("0::/a/b", V2.format("/"), {"a/cpu.max": "300 100", "a/b/cpu.max": "500 100"}, 3),
        ("0::/a/b", V2.format("/"), {"a/cpu.max": "max 100", "a/b/cpu.max": "500 100"}, 5),
        ("0::/a", V2.format("/"), {"b/cpu.max": "100 100"}, 8),
        ("0::/a", V2.format("/b"), {"cpu.max": "100 100"}, 8),
        ("2:cpu,cpuacct:/", V1.format("/"), v1("", -1), 8),
        ("2:cpu,cpuacct:/docker/1", V1.format("/docker/1"), v1("", 400), 4),
        ("2:cpu,cpuacct:/a/b\n1:cpuset:/\n0::/", V1.format("/"), v1("a/", 200) | v1("a/b/", -1), 2),
    ],
)
def test_the_least_of_affinity_and_all_quotas_counts(monkeypatch, groups, mounts, files, expected):
    system = {f"/sys/fs/cgroup/{name}": text for name, text in files.items()}
    system |= {"/proc/self/cgroup": groups, "/proc/self/mountinfo": mounts}
    monkeypatch.setattr(cores, "_read", lambda file: system.get(str(file), ""))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)))
    assert cores.cores() == expected
