"""The work that every contender is given, and how one is timed. Both environments import this file."""

import json
import resource
import sys
import time
import tomllib
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from statistics import median
from typing import NamedTuple

CASE_FILE = Path(__file__).parents[2] / "tests" / "cases" / "nineteen-groups.toml"
DAYS = 365
INCUBATION_DAYS, INFECTIOUS_DAYS = 5.2, 2.9
AGENTS_FOR_MATCHING = 40_000


class Case(NamedTuple):
    attack: float  # the share infected, without waning, that each model's transmission is tuned to
    seeds: float
    immunity_days: float | None = None


CASES = {
    "epidemic": Case(0.85, 0.001),
    "waning": Case(0.85, 0.001, immunity_days=120),
    "low prevalence": Case(0.03, 0.002),
}

# A contender builds a model of some size, with a multiple of its usual transmission, and returns a function that
# runs it and gives the infections a person.
Run = Callable[[], float]
Contender = Callable[[int, Case, float], Run]


def nineteen_groups() -> dict:
    return tomllib.loads(CASE_FILE.read_text(encoding="utf-8"))


def timed(function: Callable, *arguments: object) -> tuple[float, object]:
    began = time.process_time()
    result = function(*arguments)
    return time.process_time() - began, result


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def matched_transmission(build: Contender, case: Case) -> float:
    """By bisection on a small population."""
    low, high = 0.125, 4.0
    for _ in range(8):
        middle = (low * high) ** 0.5
        attack = build(AGENTS_FOR_MATCHING, case._replace(immunity_days=None), middle)()
        low, high = (middle, high) if attack < case.attack else (low, middle)
    return (low * high) ** 0.5


def measure_agents(build: Contender, agents: int, case: Case, repeats: int) -> dict[str, float]:
    warm_up, _ = timed(lambda: build(AGENTS_FOR_MATCHING // 4, case, 1.0)())
    transmission = matched_transmission(build, case)
    before, building, running = peak_bytes(), [], []
    for _ in range(repeats):
        seconds, run = timed(build, agents, case, transmission)
        building.append(seconds)
        seconds, attack = timed(run)
        running.append(seconds)
        del run
    memory = (peak_bytes() - before) / (agents - AGENTS_FOR_MATCHING)
    return {"warm_up": warm_up, "build": building[0], "run": median(running), "attack": attack, "bytes": memory}


def measure_batch(batch: Callable[[int], float], runs: int) -> dict[str, float]:
    """`batch` makes that many runs and gives their mean infections a person. The best of three counts."""
    warm_up, _ = timed(batch, 2)
    seconds, attack = min(timed(batch, runs) for _ in range(3))
    return {"warm_up": warm_up, "runs_a_second": runs / seconds, "attack": attack}


def serve(agent_models: dict[str, Contender], batches: dict[str, Callable[[int], float]], repeats: int) -> None:
    """Measure the contender named on the command line, and print the figures as JSON."""
    name, size, *case = sys.argv[1:]
    with redirect_stdout(sys.stderr):
        if case:
            figures = measure_agents(agent_models[name], int(size), CASES[case[0]], repeats)
        else:
            figures = measure_batch(batches[name], int(size))
    print(json.dumps(figures))
