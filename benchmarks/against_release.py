"""This version's CPU time over an earlier one's, on work that both can do. They take turns, so both meet the same load.

python benchmarks/against_release.py OTHER_PYTHON [REPEATS]    # a Python that has the other version installed
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

CASE = Path(__file__).parents[1] / "tests" / "cases" / "nineteen-groups.toml"
WORK = (
    "Mean-field, five policies",
    "Agents: a million, two policies",
    "Stochastic: 60 runs of five policies",
    "A sweep of 2,000 values",
    "A frontier",
    "stochastic-lockdown: 9,000 runs",
)
COMPILING = 3  # the first so many of them need every engine's kernels


def jobs() -> dict[str, Callable[[], object]]:
    import epinomics as en

    run, fears = partial(en.run, CASE, workers=1), [step / 5000 for step in range(1, 2001)]
    each = (
        lambda: run(engine="mean-field").summary,
        lambda: run(engine="agents", agents=1_000_000, policy=["ALL", "LOCK"]).summary,
        lambda: run(engine="stochastic", runs=60, set={"keep_runs": 0}).summary,
        lambda: en.sweep(CASE, vary={"behaviour.fear": fears}, policy="ALL", workers=1).summary,
        lambda: en.frontier(CASE, workers=1).frontier,
        lambda: en.run("stochastic-lockdown", runs=3000, set={"keep_runs": 0}, workers=1).summary,
    )
    return dict(zip(WORK, each, strict=True))


def serve() -> None:
    """Do the work that each line names, and answer with its CPU time."""
    warnings.simplefilter("ignore")
    work = jobs()
    for line in sys.stdin:
        began = time.process_time()
        work[line.strip()]()
        print(time.process_time() - began, flush=True)


def seconds(server: subprocess.Popen, name: str) -> float:
    print(name, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def compare(other_python: str, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as cache:
        start = partial(subprocess.Popen, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=cache)
        settings = os.environ | {"OMP_NUM_THREADS": "1", "EPINOMICS_CACHE": cache}
        script = [str(Path(__file__).resolve()), "--serve"]
        with start([other_python, *script], env=settings) as old, start([sys.executable, *script], env=settings) as new:
            before, now = map(
                sum, zip(*((seconds(old, name), seconds(new, name)) for name in WORK[:COMPILING]), strict=True)
            )
            print("| Work | Before, s | Now, s | Ratio, median and range |\n|---|--:|--:|--:|")
            print(f"| The first run on all three engines, compiling | {before:.0f} | {now:.0f} | {now / before:.2f} |")
            for name in WORK:
                pairs = [(seconds(old, name), seconds(new, name)) for _ in range(repeats + 1)][1:]
                before, now = map(statistics.median, zip(*pairs, strict=True))
                ratios = sorted(after / earlier for earlier, after in pairs)
                spread = f"{statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
                print(f"| {name} | {before:.2f} | {now:.2f} | {spread} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        serve()
    else:
        compare(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 11)
