"""Batches: the frontier's time, memory against the number of runs, and the gain from a second worker.

Run on an idle Linux or macOS machine with OMP_NUM_THREADS=1. Name some of the parts to run only those.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import psutil

import epinomics as en

NINETEEN_GROUPS = Path(__file__).parent.parent / "tests" / "cases" / "nineteen-groups.toml"
MEGABYTE = 1e6


def command(*arguments: object) -> tuple[float, float, float]:
    """The wall seconds, CPU seconds and peak megabytes of one `epinomics` command."""
    with tempfile.TemporaryDirectory() as folder:
        line, began = [sys.executable, "-m", "epinomics", *map(str, arguments), "--out", folder], time.perf_counter()
        process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, line)
        peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return time.perf_counter() - began, used.ru_utime + used.ru_stime, peak / MEGABYTE


def seconds(study, *arguments: object, **options: object) -> tuple[float, float]:
    """Wall and CPU time."""
    wall, cpu = time.perf_counter(), time.process_time()
    study(*arguments, **options)
    return time.perf_counter() - wall, time.process_time() - cpu


def frontier() -> None:
    en.frontier(NINETEEN_GROUPS)
    print("1,024 policies, in memory:     {:.2f} s ({:.2f} s of CPU)".format(*seconds(en.frontier, NINETEEN_GROUPS)))
    print("  the command, with its report: {:.2f} s ({:.2f} s of CPU)".format(*command("frontier", NINETEEN_GROUPS)))


def memory() -> None:
    en.run("stochastic-lockdown", runs=2)  # so that no command below has to compile
    few, many = (command("run", "stochastic-lockdown", "--runs", runs)[2] for runs in (10_000, 100_000))
    print(f"Peak memory: {few:.0f} MB for 10,000 runs and {many:.0f} MB for 100,000, {many / few:.2f} times as much")


def models() -> None:
    scenario = en.load_scenario(NINETEEN_GROUPS, {"agents": 50_000, "end": "2020-02-20", "policy_start": None})
    sizes: list[float] = []

    class Weighed(en.EpinomicModel):
        def __init__(self, *arguments: object, **options: object) -> None:
            super().__init__(*arguments, **options)
            sizes.append(psutil.Process().memory_info().rss / MEGABYTE)

    def report(way: str) -> None:
        print(f"200 agent models {way}: at most {max(sizes[:50]):.0f} MB in the first 50, {max(sizes):.0f} MB in all")
        sizes.clear()

    for replicate in range(200):
        model = Weighed(scenario, replicate=replicate)
        while model.running:
            model.step()
    report("in a loop")
    en.run(scenario, model=Weighed, policy="ALL", runs=200, workers=1, set={"keep_runs": 0})
    report("through run")


def workers() -> None:
    batches = {
        "mean-field, one group": ("stochastic-lockdown", {"runs": 24_000}),
        "stochastic, one group": ("stochastic-lockdown", {"engine": "stochastic", "runs": 2_000}),
        "mean-field, 19 groups": (NINETEEN_GROUPS, {"runs": 4_000}),
        "stochastic, 19 groups": (NINETEEN_GROUPS, {"engine": "stochastic", "runs": 200}),
        "1 million agents": (NINETEEN_GROUPS, {"engine": "agents", "agents": 1_000_000, "runs": 40, "policy": "ALL"}),
        "10 million agents": (NINETEEN_GROUPS, {"engine": "agents", "runs": 8, "policy": "ALL"}),
    }
    print("| Batch | Runs | One worker, s | Two workers, s | Gain |\n|---|--:|--:|--:|--:|")
    for name, (scenario, options) in batches.items():
        options["set"] = {"keep_runs": 0}
        en.run(scenario, **options | {"runs": 1})
        rounds = [[seconds(en.run, scenario, **options, workers=count)[0] for count in (1, 2)] for _ in range(2)]
        one, two = map(min, zip(*rounds, strict=True))
        print(f"| {name} | {options['runs']:,} | {one:.1f} | {two:.1f} | {one / two:.2f} |", flush=True)


PARTS = {part.__name__: part for part in (frontier, memory, models, workers)}


def main() -> None:
    warnings.simplefilter("ignore", en.ModelWarning)
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main()
