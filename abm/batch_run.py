"""What Mesa's `batch_run` wants of a model. It passes on neither the iteration nor `max_steps`, so we read its call."""

import inspect
from typing import Any, NamedTuple

import mesa
import numpy as np

from epinomics.aggregate.errors import InputError

BETWEEN_ITERATIONS = 10**9  # replicates, when those are swept too, so that no two runs share one
REPLICATES = 2**62


class BatchRun(NamedTuple):
    """One of `batch_run`'s runs, while its model is being made."""

    iteration: int
    parameters: dict[str, Any]
    most_steps: float

    @property
    def seed(self) -> Any:
        """This run's entry in Mesa 3.5's `rng` list, if there is one."""
        return self.parameters.get("seed", self.parameters.get("rng")) if _takes_seeds() else None

    def replicate(self, given: int, scenario_seed: int) -> int:
        """The model's replicate: the given one, moved on by the run's seed or else by its iteration."""
        seed, swept = self.seed, "replicate" in self.parameters
        number = self.iteration if seed is None else _number_of(seed)
        already_used = scenario_seed if "seed" in self.parameters else None if swept else given
        if seed is not None and number == already_used:  # by a subclass's own __init__
            return given
        return (given + number * (BETWEEN_ITERATIONS if swept else 1)) % REPLICATES


def calling_batch_run() -> BatchRun | None:
    """The run of `batch_run` whose model is being made, in this process or in one of its pool."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_code.co_name == "_model_run_func" and frame.f_globals.get("__name__") == "mesa.batchrunner":
            names = frame.f_locals
            if "model" in names:  # made already: this is another, such as a forecast within one of its steps
                return None
            return BatchRun(names["iteration"], names["kwargs"], names["max_steps"] + (not _takes_seeds()))
        frame = frame.f_back
    return None


def _takes_seeds() -> bool:
    """Whether this is the later `batch_run`, which also takes one step fewer than Mesa 3.3's."""
    return "rng" in inspect.signature(mesa.batch_run).parameters


def _number_of(seed: Any) -> int:
    if isinstance(seed, int | np.integer) and seed >= 0:
        return int(seed)
    try:
        return int(np.random.default_rng(seed).integers(REPLICATES))
    except (TypeError, ValueError):
        raise InputError(f"batch_run's rng must list seeds, such as whole numbers from 0 up, not {seed!r}.") from None
