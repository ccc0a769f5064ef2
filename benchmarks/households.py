"""What places and budgets cost in time and memory, on Lombardia at one agent a person.

    python benchmarks/households.py [REPEATS]

Each measurement is a process of its own, which builds the population and runs one policy from start to end.
"""

import json
import resource
import subprocess
import sys
import time

import psutil

import epinomics as en

POLICY = "ALL"
TRACING = {f"policies.{POLICY}.{name}": share for name, share in (("quarantine", 0.7), ("tracing", 0.5))}
CASES = {
    "plain": ("lombardia", {}),
    "places and budgets": ("lombardia-households", {}),
    "and quarantine and tracing": ("lombardia-households", TRACING),
}
MOST_TIMES_PLAIN, MOST_BYTES = 2, 100


def measure(case: str) -> dict[str, float]:
    name, settings = CASES[case]
    scenario = en.load_scenario(name, settings | {"engine": "agents", "runs": 1, "uncertainty": None})
    small = {"population.by_age": [20_000] * 9}
    en.run(scenario, policy=POLICY, set=small, workers=1)  # loads every kernel
    before, started = psutil.Process().memory_info().rss, time.process_time()
    en.run(scenario, policy=POLICY, workers=1)
    first = time.process_time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    en.run(scenario, policy=POLICY, workers=1)
    people = scenario.population.total
    return {"first": first - started, "next": time.process_time() - first, "bytes": (peak - before) / people}


def best_of(case: str, repeats: int) -> dict[str, float]:
    command = [sys.executable, __file__, "--case", case]
    trials = [json.loads(subprocess.check_output(command)) for _ in range(repeats)]
    return {name: min(trial[name] for trial in trials) for name in trials[0]}


def main(repeats: int) -> None:
    found = {case: best_of(case, repeats) for case in CASES}
    plain, full = found["plain"], found["places and budgets"]
    print("| Lombardia | First run, CPU s | Each further run | Bytes an agent |\n|---|---|---|---|")
    for case, cost in found.items():
        times = (f"{cost[name]:.2f} ({cost[name] / plain[name]:.2f}×)" for name in ("first", "next"))
        print(f"| {case} | {' | '.join(times)} | {cost['bytes']:.0f} |")
    if max(full[name] / plain[name] for name in ("first", "next")) > MOST_TIMES_PLAIN or full["bytes"] >= MOST_BYTES:
        sys.exit(f"Places and budgets must stay within {MOST_TIMES_PLAIN}× the time and {MOST_BYTES} bytes an agent.")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--case"]:
        print(json.dumps(measure(sys.argv[2])))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 3)
