"""The figures of a run: those that apply to its scenario, the overview first."""

from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.figure import Figure

from epinomics.aggregate.columns import ECONOMY
from epinomics.results.figures import run_outcomes as outcomes
from epinomics.results.figures import run_series as series
from epinomics.results.figures.as_it_happened import reality_panels
from epinomics.results.figures.economy_assumptions import assumption_panels
from epinomics.results.figures.households import household_figures
from epinomics.results.figures.industries import industry_figures
from epinomics.results.figures.matrix import draw_matrices
from epinomics.results.figures.quarters import draw_quarters, has_quarters
from epinomics.results.figures.regions import region_figures
from epinomics.results.figures.sheet import Panel, Sheet
from epinomics.results.figures.strains_and_doses import dose_panels, strain_panels
from epinomics.results.figures.total_cost import cost_panels
from epinomics.results.region_view import RegionView, has_regions
from epinomics.results.run_view import RunView
from epinomics.results.tables import ResultTables

MOST_IN_OVERVIEW = 4


def figures(results: ResultTables) -> dict[str, Callable[[], Figure]]:
    view = RunView(results)
    drawings: dict[str, Callable[[], Figure]] = {}

    def add(name: str, title: str, panels: Sequence[Panel], columns: int = 2) -> None:
        if panels:
            drawings[name] = lambda: Sheet(view).draw(title, panels, columns)

    def over_time(*names: str) -> list[Panel]:
        return [partial(series.draw_series, name=name) for name in names if name in view.paths]

    trade_off: list[Panel] = [outcomes.draw_trade_off] if "output_loss" in view.main and len(view.policies) > 1 else []
    if trade_off and (view.varies or view.draws):
        trade_off.append(partial(outcomes.draw_trade_off, paired=True))
    risk = [outcomes.draw_risk] if view.varies else []
    levels = [outcomes.draw_levels] if view.levels else []
    overview = [*over_time("new_deaths", "icu", "output"), *trade_off[-1:], *risk, *levels]
    overview += over_time("dead", "new_infections", "r_effective")
    if reality := reality_panels(view):
        add("as_it_happened", view.scenario.title, [*reality, *trade_off[-1:]])
    add("overview", view.scenario.title, overview[:MOST_IN_OVERVIEW] or [outcomes.draw_deaths])
    if has_regions(view):
        drawings |= region_figures(RegionView(view))
    add("trade_off", "Lives against output", trade_off)
    add("total_cost", "Lives and livelihoods in money", cost_panels(view))
    add("economy_assumptions", "If the economy is different", assumption_panels(view))
    if view.varies:
        spreads = [partial(outcomes.draw_histogram, measure=name) for name in outcomes.varying_measures(view)]
        add("distributions", "How the runs differ", [*spreads, *risk])
    if fans := series.fans(view):
        add("fans", "The range of runs, policy by policy", fans, columns=2 if len(fans) == 4 else 3)
    add("deaths", "Deaths", over_time("new_deaths", "dead"))
    add("hospitals", "Pressure on hospitals", over_time("icu", "in_wards"))
    add("infections", "The spread of infection", over_time("new_infections", "r_effective"))
    if "reported_cases" in view.paths:
        add("cases", "Infections, and those that are reported", over_time("new_infections", "reported_cases"))
    add("strains", "Infections by strain", strain_panels(view))
    add("vaccination", "Vaccination", dose_panels(view))
    economy = over_time(*ECONOMY)
    add("economy", "The economy, against no epidemic", economy, columns=3 if len(economy) > 4 else 2)
    drawings |= industry_figures(view)
    if has_quarters(view):
        drawings["quarters"] = partial(draw_quarters, view)
    add("levels", "Time at each level", levels)
    add("sectors", "What time under lockdown does to each sector", outcomes.sector_panels(view), columns=1)
    if view.scenario.groups.has_ages:
        add("ages", "Who dies", [outcomes.draw_ages] if "groups" in results.tables else [])
        if view.scenario.policies.keys() & view.policies:
            drawings["matrix"] = partial(draw_matrices, view)
    return drawings | household_figures(view)
