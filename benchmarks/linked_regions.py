"""What regions cost, in CPU time over that of one of them alone, and the size of all Italy on agents.

python benchmarks/linked_regions.py           # invented regions, each with four neighbours; and italy-actual
python benchmarks/linked_regions.py --agents  # italy-actual's policy `actual`, at one agent a person
"""

import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import epinomics as en

REPEATS = 3
ENGINES = {"mean-field": {}, "stochastic": {"runs": 16}, "agents": {}}
PEOPLE = 100_000


def ring(count: int) -> en.Scenario:
    """Copies of Lombardia's model in a town, each with commuters to the two on either side."""
    scenario = en.load_scenario("lombardia", {"uncertainty": None, "observed": None, "calibration": None})
    scale = PEOPLE / scenario.population.total
    town: dict[str, Any] = {
        "population.by_age": [people * scale for people in scenario.population.by_age],
        "disease.initial_exposed": 100,
        "hospital": {"icu_beds": 15},
        "keep_runs": 1,
    }
    if count > 1:
        town["regions"] = {f"town {place}": {} for place in range(count)}
        town["travel.commuters"] = {
            f"town {place}": {f"town {(place + step) % count}": 500 for step in (-2, -1, 1, 2)}
            for place in range(count)
        }
    return scenario.with_settings(town)


def seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def compare(label: str, many: Callable[[], object], one: Callable[[], object], repeats: int = REPEATS) -> None:
    """Each repeat times both, so that they meet the same load."""
    one()
    ratios = [seconds(many) / min(seconds(one), seconds(one)) for _ in range(repeats)]
    print(f"{label}: {statistics.median(ratios):.1f} times one ({min(ratios):.1f} to {max(ratios):.1f})", flush=True)


def costs() -> None:
    for engine, options in ENGINES.items():
        run = partial(en.run, policy="ALL", engine=engine, workers=1, **options)
        for count in (21, 210, 400) if engine == "mean-field" else (21,):
            compare(f"{engine}, {count} regions", partial(run, ring(count)), partial(run, ring(1)))
    run = partial(en.run, policy="actual", engine="mean-field", set={"uncertainty": None}, workers=1)
    compare("italy-actual, over lombardia-actual", partial(run, "italy-actual"), partial(run, "lombardia-actual"))


def all_italy() -> None:
    began = time.perf_counter()
    results = en.run("italy-actual", policy="actual", engine="agents", set={"uncertainty": None}, workers=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"{results.scenario.agents:,} agents, {results.summary.deaths[0]:,.0f} deaths, {peak / 1e9:.2f} GB at most")
    print(f"{time.perf_counter() - began:.0f} s, and {time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    warnings.simplefilter("ignore", en.ModelWarning)
    all_italy() if "--agents" in sys.argv else costs()
