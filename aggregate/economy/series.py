"""The economy of finished runs, whichever engine made them."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economy.production import production_output
from epinomics.aggregate.engines import follow
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.economy import BusinessCycleEconomy, ProductionEconomy
from epinomics.aggregate.settings.tree import one_variant, variants

if TYPE_CHECKING:
    from epinomics.aggregate.economy.sir_macro_households import Households


class EconomyPath(NamedTuple):
    series: dict[str, Floats]  # (rows, runs), 1 with no epidemic
    totals: dict[str, Floats]  # (runs,): what the solver reports


def economy_of(runs: Runs, rows: slice = slice(None)) -> EconomyPath:
    """The economy on some rows. A business cycle needs all of them, and has no series until then."""
    economy = runs.plan.scenario.economy
    if economy is None:
        return EconomyPath({}, {})
    if isinstance(economy, ProductionEconomy):
        output = production_output(economy, runs.block.series[rows, at.LABOUR], runs.normal_labour)
        return EconomyPath({"output": output}, {})
    if isinstance(economy, BusinessCycleEconomy):
        return _business_cycle(runs, economy) if rows == slice(None) else EconomyPath({}, {})
    assert runs.plan.households is not None
    return _sir_macro(runs, runs.plan.households, rows)


def _employment(runs: Runs) -> Floats:
    """Labour over the living workers (Giuli and Maugeri, eq. 8)."""
    labour, workers = runs.block.series[:, at.LABOUR], runs.block.series[:, at.WORKERS]
    return np.divide(labour, workers, out=np.ones_like(labour), where=workers > 0)


def _business_cycle(runs: Runs, economy: BusinessCycleEconomy) -> EconomyPath:
    from epinomics.aggregate.economy.rbc import BusinessCyclePath, solve_with_surprises

    employment, varied = _employment(runs), variants(economy) > 1
    forecasts = _forecasts(runs) if economy.expectations == "surprise" else [{0: path} for path in employment.T]
    solved: dict[tuple[bytes, ...], BusinessCyclePath] = {}
    paths = []
    for run, expected in enumerate(forecasts):
        key = (
            str(run * varied).encode(),
            *(path.tobytes() for path in (employment[:, run], *expected.values())),
        )
        if key not in solved:
            settings = one_variant(economy, run) if varied else economy
            solved[key] = solve_with_surprises(settings, employment[:, run], expected)
        paths.append(solved[key])
    return EconomyPath(
        {name: np.stack([path.series[name] for path in paths], axis=-1) for name in paths[0].series},
        {name: np.array([getattr(path, name) for path in paths]) for name in ("residual", "accounts_residual")},
    )


def _forecasts(runs: Runs) -> list[dict[int, Floats]]:
    """For each run, the employment foreseen at each change of its measures: the mean-field's, if they last."""
    forecasts: list[dict[int, Floats]] = [{} for _ in range(len(runs))]
    for previous, change in zip([None, *runs.changes], runs.changes, strict=False):
        differs = np.ones(len(runs), bool)
        if previous is not None:
            differs = (change.measures != previous.measures).any(axis=0)
            differs |= (change.group_measures != previous.group_measures).any(axis=(0, 1))
        surprised = np.flatnonzero(differs)
        if not len(surprised):
            continue
        future = Runs.at_start(runs.plan, runs.block.keys[surprised], detail=False)
        block, future.row = future.block, change.row - 1
        block.variant[:] = runs.block.variant[surprised]
        block.state[:], block.measures[:], block.group_measures[:] = (part[..., surprised] for part in change[1:])
        block.series[future.row, at.NEW_DEATHS] = runs.block.series[future.row, at.NEW_DEATHS, surprised]
        follow(future, [], len(block.series))
        for run, path in zip(surprised, _employment(future).T, strict=True):
            forecasts[run][change.row] = path[change.row :]
    return forecasts


def _sir_macro(runs: Runs, households: "Households", rows: slice) -> EconomyPath:
    plan, block = runs.plan, runs.block
    people = block.series[:, at.FIRST_COMPARTMENT :] / plan.parameters.constants[at.POPULATION, block.variant]
    share = dict(zip(plan.compartments, people.swapaxes(0, 1), strict=True))
    kinds = (share["susceptible"], share["infectious"], share["recovered"] + share["immune"])
    equilibria = [households.equilibria[variant] for variant in block.variant]
    paths = [solved.series(*(kind[:, run] for kind in kinds)) for run, solved in enumerate(equilibria)]
    reported = ("welfare", "residual", "accounts_residual")
    return EconomyPath(
        {name: np.stack([path[name][rows] for path in paths], axis=-1) for name in paths[0]},
        {name: np.array([getattr(solved, name) for solved in equilibria]) for name in reported},
    )
