"""A run beside what really happened."""

from collections.abc import Iterator

import pandas as pd

from epinomics.results.findings.base import count, day, interval, percent
from epinomics.results.run_view import RunView
from epinomics.results.text import one_line

MOST_DEPARTURES = 7


def reported_headline(view: RunView) -> Iterator[str]:
    """The reported deaths in the policies' period, and the model's on the same days if one policy is the real one."""
    reported = view.reported_deaths
    if reported.empty or view.scenario.step_days > 1 or not view.scenario.policy_day:
        return
    span = f"from {day(reported.index[0])} to {day(reported.index[-1])}"
    said = f"In reality {count(reported.sum())} deaths were reported {span}"
    if view.actual is None or "new_deaths" not in view.paths:
        yield f"{said}, under the measures that were really taken."
        return
    modelled = pd.Series(view.paths["new_deaths"][view.actual]["mean"], pd.DatetimeIndex(view.scenario.dates))
    if view.actual == view.reference and len(reported) == len(modelled) - view.scenario.policy_day:
        yield f"In reality {count(reported.sum())} deaths were reported."
    else:
        yield f'{said}. On those days "{one_line(view.actual, 40)}" has {count(modelled[reported.index].sum())}.'


def departures_headline(view: RunView) -> Iterator[str]:
    """Each other policy against the real one, with the range over plausible parameters if there is one."""
    for policy in (name for name in view.featured(MOST_DEPARTURES) if name != view.reference):
        averted = view.main["deaths_averted"][policy].mean
        said = f'"{one_line(policy, 40)}" has {count(abs(averted))} {"fewer" if averted > 0 else "more"} deaths'
        if view.draws:
            drawn = view.drawn["deaths_averted"][policy]
            low, high = (drawn.q05, drawn.q95) if averted > 0 else (-drawn.q95, -drawn.q05)
            said += f" (90%: {interval(low, high, count)})"
        if "output_given_up" in view.main:
            lost = view.main["output_given_up"][policy].mean
            said += f" and {percent(abs(lost))} {'less' if lost > 0 else 'more'} output"
        yield f"{said}."
