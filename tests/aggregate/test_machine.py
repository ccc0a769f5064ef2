"""Control groups are tried on invented trees, on a machine of 64 cores with 100 GB free."""

from types import SimpleNamespace

import pytest

import epinomics as en
from epinomics.aggregate import machine

GB = 10**9
UNLIMITED = 9223372036854771712
V2 = "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
TASK = "slurm/uid_1/job_7/step_0"


def v1(controllers, top="/", folder=None):
    return f"31 24 0:27 {top} {folder or f'/sys/fs/cgroup/{controllers}'} rw - cgroup cgroup rw,{controllers}"


@pytest.fixture
def tree(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "ROOT", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda process: range(64), raising=False)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=100 * GB))

    def write(groups, mounts, files):
        for name, text in ({"/proc/self/cgroup": groups, "/proc/self/mountinfo": mounts} | files).items():
            path = tmp_path / (name[1:] if name.startswith("/") else f"sys/fs/cgroup/{name}")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n", encoding="utf-8")

    return write


MEMORY = {
    "no limit": ("0::/", V2, {"memory.max": "max", "memory.current": GB}, 100),
    "more than the machine has": ("0::/", V2, {"memory.max": 500 * GB}, 100),
    "a container": ("0::/", V2, {"memory.max": 4 * GB, "memory.current": GB}, 3),
    "over the limit": ("0::/", V2, {"memory.max": GB, "memory.current": 2 * GB}, 0),
    "cached files are free": (
        "0::/",
        V2,
        {"memory.max": 4 * GB, "memory.current": 4 * GB, "memory.stat": f"active_file {GB}\ninactive_file {2 * GB}"},
        3,
    ),
    "a Slurm job": (f"0::/{TASK}", V2, {f"{TASK}/memory.max": "max", "slurm/uid_1/job_7/memory.max": 8 * GB}, 8),
    "other jobs fill the parent": (
        "0::/a/b",
        V2,
        {"a/b/memory.max": 8 * GB, "a/memory.max": 20 * GB, "a/memory.current": 18 * GB},
        2,
    ),
    "another job's limit": ("0::/a/b", V2, {"a/c/memory.max": GB}, 100),
    "version 1, no limit": ("4:memory:/", v1("memory"), {"memory/memory.limit_in_bytes": UNLIMITED}, 100),
    "version 1, a Slurm job": (
        f"5:cpu,cpuacct:/\n4:memory:/{TASK}\n0::/",
        f"{v1('cpu,cpuacct')}\n{v1('memory')}\n{V2.replace('fs/cgroup', 'fs/cgroup/unified')}",
        {
            f"memory/{TASK}/memory.limit_in_bytes": UNLIMITED,
            "memory/slurm/uid_1/job_7/memory.limit_in_bytes": 8 * GB,
            "memory/slurm/uid_1/job_7/memory.usage_in_bytes": 3 * GB,
            "memory/slurm/uid_1/job_7/memory.stat": f"inactive_file 5\ntotal_inactive_file {GB}",
        },
        6,
    ),
    "version 1, Docker": ("4:memory:/d/1", v1("memory", "/d/1"), {"memory/memory.limit_in_bytes": 2 * GB}, 2),
    "a group inside a container": (
        "4:memory:/d/1/x",
        v1("memory", "/d/1"),
        {"memory/x/memory.limit_in_bytes": 2 * GB},
        2,
    ),
    "mounted elsewhere": (
        "4:memory:/j",
        v1("memory", folder=r"/my\040groups"),
        {"/my groups/j/memory.limit_in_bytes": 2 * GB},
        2,
    ),
    "no /proc": ("", "", {"memory.max": 2 * GB}, 2),
    "no /proc, version 1": ("", "", {"memory/memory.limit_in_bytes": 2 * GB}, 2),
    "nonsense": ("what", "ever", {"memory.max": "lots"}, 100),
}

CORES = {
    "no limit": ("0::/", V2, {"cpu.max": "max 100000", "cpuset.cpus": ""}, 64),
    "a quota": ("0::/", V2, {"cpu.max": "400000 100000"}, 4),
    "part of a core": ("0::/", V2, {"cpu.max": "10000 100000"}, 1),
    "two and a half": ("0::/", V2, {"cpu.max": "125000 50000"}, 3),
    "more than the machine has": ("0::/", V2, {"cpu.max": "9900000 100000"}, 64),
    "a parent's quota": ("0::/a/b", V2, {"a/b/cpu.max": "800000 100000", "a/cpu.max": "200000 100000"}, 2),
    "a cpuset": ("0::/a", V2, {"a/cpuset.cpus.effective": "0-3,8,10-11", "a/cpuset.cpus": "0-31"}, 7),
    "version 1, no limit": (
        "5:cpu,cpuacct:/",
        v1("cpu,cpuacct"),
        {"cpu,cpuacct/cpu.cfs_quota_us": -1, "cpu,cpuacct/cpu.cfs_period_us": 100000},
        64,
    ),
    "version 1, a parent's quota": (
        "6:cpuset:/\n5:cpu,cpuacct:/a/b",
        f"{v1('cpuset')}\n{v1('cpu,cpuacct')}",
        {"cpu,cpuacct/a/cpu.cfs_quota_us": 300000, "cpu,cpuacct/a/cpu.cfs_period_us": 100000},
        3,
    ),
    "version 1, a cpuset": (f"6:cpuset:/{TASK}", v1("cpuset"), {f"cpuset/{TASK}/cpuset.cpus": "4-9"}, 6),
    "nonsense": ("0::/", V2, {"cpu.max": "1 0", "cpuset.cpus": "all"}, 64),
}


@pytest.mark.parametrize(("groups", "mounts", "files", "gigabytes"), MEMORY.values(), ids=MEMORY)
def test_free_memory_is_the_least_left_under_any_limit(tree, groups, mounts, files, gigabytes):
    tree(groups, mounts, files)
    assert machine.free_memory() == gigabytes * GB


@pytest.mark.parametrize(("groups", "mounts", "files", "cores"), CORES.values(), ids=CORES)
def test_usable_cores_are_the_fewest_under_any_limit(tree, groups, mounts, files, cores):
    tree(groups, mounts, files)
    assert machine.usable_cores() == cores


def test_without_control_groups_the_whole_machine_is_usable(tree):
    assert (machine.usable_cores(), machine.free_memory()) == (64, 100 * GB)


def test_agents_that_exceed_a_jobs_memory_are_refused(tree):
    tree(f"0::/{TASK}", V2, {"slurm/uid_1/job_7/memory.max": GB // 10})
    with pytest.raises(en.InputError, match=r"0\.1 GB is free"):
        en.run("lombardia", agents=5_000_000, runs=1)
