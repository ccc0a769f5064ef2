"""Giuli and Maugeri's two texts, which print the same results. Their day 1 is the scenarios' first date."""

import pandas as pd
from scipy.optimize import brentq

from epinomics.aggregate.economies.rbc.equations import BusinessCycle
from epinomics.aggregate.economies.rbc.settings import BusinessCycleEconomy
from epinomics.experiments.run import run
from epinomics.inputs.scenario_files import load_scenario
from epinomics.validation.against_equations import check_mean_field, check_random_engines
from epinomics.validation.equations import giuli_maugeri as equations
from epinomics.validation.ledger import EXACT, Ledger, Tolerance, paths_by_policy
from epinomics.validation.papers.giuli_maugeri_waves import A_DAY_LATE, by_day, check_model_2, draw_economy

TWICE_ROUNDED = Tolerance("Some of these figures seem rounded twice, as 31.248 to 31.25 to 31.3.", digits=0.55)
MODEL_0 = {
    "employment": "-31.3",
    "hours_per_worker": "18.8",
    "hours": "-18.3",
    "output": "-12.2",
    "consumption": "-7.1",
    "investment": "-26.9",
    "wage": "7.5",
    "interest_rate": "-42.1",
}
# At the first trough with α = 0.3 and with α = 0.7, and at the second.
MODEL_1 = {
    "employment": ("-24.3", "-48.3", "-5.3"),
    "hours": ("-13.8", "-31.1", "-2.9"),
    "output": ("-9.1", "-21.3", "-2.3"),
    "consumption": ("-5.2", "-12.8", "-1.3"),
    "investment": ("-20.6", "-46.2", "-5.0"),
}
LAST_DIGIT = {("consumption", "-12.8"): "It is off by one in the last digit, while its neighbours agree: a misprint?"}
LOCKDOWN_ENDS = 160
VILLAGE = {"end": "2020-05-10", "population.size": 20_000, "disease.initial_infectious": 200}


def check(ledger: Ledger) -> None:
    scenario = load_scenario("italy-m1")
    dated = paths_by_policy(run(scenario).daily)
    paths, people = {name: by_day(path) for name, path in dated.items()}, scenario.population.total
    assert isinstance(scenario.economy, BusinessCycleEconomy)
    _check_calibration(ledger, BusinessCycle.calibrated(scenario.economy), paths["none"])
    _check_model_0(ledger, paths["none"], people)
    _check_model_1(ledger, paths, people)
    draw_economy(ledger, "giuli_maugeri_model_0", {"No lockdown": dated["none"][:200]}, people)
    lockdowns = {f"α = {alpha / 100}": dated[f"alpha_{alpha}"][:400] for alpha in (30, 50, 70)}
    draw_economy(ledger, "giuli_maugeri_model_1", lockdowns, people)
    check_model_2(ledger)
    check_mean_field(ledger, "Models 0 and 1", scenario, equations.simulate)
    check_random_engines(ledger, scenario, "alpha_50", VILLAGE, equations.epidemic)


def break_even_alpha() -> float:
    """The α at which hours worked fall as far in Model 1 as in Model 0."""
    unrestricted = run("italy-m0").daily["hours"].min()

    def gap(alpha: float) -> float:
        locked = run("italy-m1", policy="break_even", set={"policies.break_even.labour_efficacy": alpha})
        return float(locked.daily["hours"].min() - unrestricted)

    return float(brentq(gap, 0, 1, xtol=1e-9))


def _check_calibration(ledger: Ledger, model: BusinessCycle, path: pd.DataFrame) -> None:
    misprint = "A misprint: their 4.04% a year gives this daily β, and only this β gives their ψᵖ."
    ledger.compare("Table 1: basic reproduction number", "3.8", path["r_effective"][1])
    ledger.compare("Table 2: daily discount factor β", "0.9992", 1 / (1 + model.interest_rate), cause=misprint)
    ledger.compare("Table 2: daily depreciation δ", "2.74e-4", model.depreciation)
    ledger.compare("Table 2: weight of leisure ψʳ", "1.6", model.rule_of_thumb_leisure_weight)
    ledger.compare("Table 2: weight of leisure ψᵖ", "0.8843", model.optimiser_leisure_weight)


def _check_model_0(ledger: Ledger, path: pd.DataFrame, people: float) -> None:
    infectious, dead = path["infectious"], path["dead"]
    ledger.compare("Model 0: peak infectious, %", "29", 100 * infectious.max() / people)
    ledger.compare("Model 0: peak infectious, millions", "17.3", infectious.max() / 1e6)
    ledger.compare("Model 0: day of the peak", "82", infectious.idxmax(), EXACT)
    ledger.compare("Model 0: dead, %", "16.3", 100 * dead.iloc[-1] / people)
    ledger.compare("Model 0: dead, millions", "9.7", dead.iloc[-1] / 1e6)
    share = (100 * dead / people).round(2)
    reading = "The number of decimals was chosen to match: with the one that the text prints, it comes a month sooner."
    settled = (share == share.iloc[-1]).idxmax()
    ledger.compare(
        "Model 0: day from which the dead's share is final, to 2 decimals", "157", settled, EXACT, fitted=reading
    )
    ledger.compare("Model 0: first day with under one infectious", "239", (infectious < 1).idxmax(), EXACT)
    for name, printed in MODEL_0.items():
        change = 100 * (path[name] - 1)
        label, extreme = f"Model 0: {name.replace('_', ' ')}", change.abs().idxmax()
        ledger.compare(f"{label} at the trough, %", printed, change[extreme], TWICE_ROUNDED)
        if name != "interest_rate":
            ledger.compare(f"{label}, day of its extreme", "84", extreme, EXACT, cause=A_DAY_LATE)
    flat = "Capital is almost level for weeks, so its lowest day turns on the solver's tolerance, and on the day's lag."
    ledger.compare("Model 0: day on which capital turns", "149", path["capital"].idxmin(), EXACT, cause=flat)


def _check_model_1(ledger: Ledger, paths: dict[str, pd.DataFrame], people: float) -> None:
    light, heavy = paths["alpha_30"], paths["alpha_70"]
    first, second = slice(None, LOCKDOWN_ENDS), slice(LOCKDOWN_ENDS + 1, None)
    for wave, days, printed in (("first", first, ("6.1", "3.6", "88")), ("second", second, ("4.7", "2.8", "205"))):
        infectious = light["infectious"].loc[days]
        ledger.compare(f"Model 1: {wave} peak of the infectious, %", printed[0], 100 * infectious.max() / people)
        ledger.compare(f"Model 1: {wave} peak of the infectious, millions", printed[1], infectious.max() / 1e6)
        ledger.compare(f"Model 1: day of the {wave} peak", printed[2], infectious.idxmax(), EXACT)
    ledger.compare("Model 1: dead, millions", "8.8", light["dead"].iloc[-1] / 1e6)
    ledger.compare("Model 1: days with at least one infectious", "488", (light["infectious"] >= 1).sum(), EXACT)
    troughs = {
        "first trough, α = 0.3": light.loc[first],
        "first trough, α = 0.7": heavy.loc[first],
        "second trough, α = 0.7": heavy.loc[second],
    }
    for name, figures in MODEL_1.items():
        for (trough, path), figure in zip(troughs.items(), figures, strict=True):
            change, cause = 100 * (path[name].min() - 1), LAST_DIGIT.get((name, figure), "")
            ledger.compare(f"Model 1: {name} at the {trough}, %", figure, change, TWICE_ROUNDED, cause=cause)
    for wave, days, day in (("first", first, "91"), ("second", second, "207")):
        lowest = light["employment"].loc[days].idxmin()
        ledger.compare(f"Model 1: day of employment's {wave} trough", day, lowest, EXACT, cause=A_DAY_LATE)
    note = "Where hours fall as far as in Model 0. The text names no series; output gives 0.413, employment 0.416."
    ledger.compare("Model 1: break-even α", "0.415", break_even_alpha(), note=note)
