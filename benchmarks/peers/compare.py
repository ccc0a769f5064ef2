"""Epinomics beside its peers, each in a process of its own on one core. `make bench` runs it.

Usage: python benchmarks/peers/compare.py PEERS_PYTHON [CASE ...] [PEER ...]. A case is one of work.CASES or
"batches". Naming some of the agent-based peers leaves out the others.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

from work import CASES, DAYS

AGENTS = 1_000_000
PEERS = ("epiworldpy", "Covasim", "Starsim", "LASER")
WITH_WANING = ("Covasim", "LASER")  # the others ship no SEIR whose immunity wanes
# Each batch's contenders, ours first, with runs enough to take a few seconds.
BATCHES = (
    {"Epinomics stochastic": 1_000, "epydemix": 10, "NumPy binomial loop": 200},
    {"Epinomics mean-field": 20_000, "NumPy daily loop": 500},
)
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def measured(peers_python: str, name: str, *arguments: object) -> dict[str, float]:
    python, script = (sys.executable, "ours.py") if name.startswith("Epinomics") else (peers_python, "theirs.py")
    command = [python, str(Path(__file__).with_name(script)), name, *map(str, arguments)]
    finished = subprocess.run(command, capture_output=True, text=True, env=os.environ | ONE_THREAD, check=False)
    if finished.returncode:
        sys.exit(f"{name} failed:\n{finished.stderr[-2000:]}")
    return json.loads(finished.stdout.splitlines()[-1])


def compare_agents(peers_python: str, case: str, peers: list[str]) -> None:
    print(f"\n{AGENTS:,} agents for {DAYS} days: {case}\n")
    print("| Model | Infections a person | Warm-up, s | Build, s | Run, s | M person-days/s | Bytes an agent | Ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    ours = None
    for name in ("Epinomics", *(peer for peer in peers if peer in WITH_WANING or not CASES[case].immunity_days)):
        own = measured(peers_python, name, AGENTS, case)
        ours = ours or own
        times = (
            f"{own['warm_up']:.1f} | {own['build']:.2f} | {own['run']:.2f} | {AGENTS * DAYS / own['run'] / 1e6:,.0f}"
        )
        ratio = own["run"] / ours["run"]
        print(f"| {name} | {own['attack']:.3f} | {times} | {own['bytes']:,.0f} | {ratio:,.1f} |", flush=True)


def compare_batches(peers_python: str) -> None:
    print(f"\n19 groups and 12 compartments for {DAYS} days\n")
    print("| Model | Runs | Infections a person | Warm-up, s | Runs a second | Ratio |\n|---|--:|--:|--:|--:|--:|")
    for contenders in BATCHES:
        ours = None
        for name, runs in contenders.items():
            own = measured(peers_python, name, runs)
            ours = ours or own
            speed = f"{own['runs_a_second']:,.1f} | {ours['runs_a_second'] / own['runs_a_second']:,.1f}"
            print(f"| {name} | {runs:,} | {own['attack']:.3f} | {own['warm_up']:.1f} | {speed} |", flush=True)


def main() -> None:
    peers_python, *names = sys.argv[1:]
    cases, peers = [name for name in names if name not in PEERS], [name for name in PEERS if name in names]
    print("Times are CPU seconds. Ratio is how many times faster Epinomics is. Warm-up is importing and compiling.")
    for case in cases or (*CASES, "batches"):
        if case == "batches":
            compare_batches(peers_python)
        else:
            compare_agents(peers_python, case, peers or list(PEERS))


if __name__ == "__main__":
    main()
