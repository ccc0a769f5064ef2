"""What can be said on one date of the four weeks after it, from the series up to that date."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from scipy.special import softmax, stdtrit

from epinomics.aggregate.arrays import Floats
from epinomics.experiments.calibration.forecast.course import Course, assumed_course
from epinomics.experiments.calibration.forecast.fit import OFFSET, Fit
from epinomics.experiments.calibration.forecast.reports import Reports
from epinomics.inputs.periods import WEEK, by_day

WINDOW_WEEKS = 30
QUIET_WEEKS = 3  # that are fitted before a series first counts anybody
RULED_OUT = 3.0  # a difference in log evidence: odds of twenty to one
TAILS = 6.0  # of Student's t, for a forecast's error


class Outlook:
    """Fits under the scenario's course of infection and under the assumed one, weighed by their evidence."""

    def __init__(
        self, days: pd.DataFrame, names: Collection[str], course: Course, people: float, *, steady: bool = False
    ) -> None:
        """`days` has a row for each date up to the forecast's. Of the series `names`, those with none of late go.

        If transmission is said to be `steady`, one fit in which nothing drifts is used, unless the data rule it out.
        """
        daily = pd.DataFrame({name: by_day(days, name) for name in names})
        first = int((daily > 0).any(axis="columns").argmax()) - QUIET_WEEKS * WEEK
        start = max(first, len(days) - WINDOW_WEEKS * WEEK - 1, 0)
        reports = {name: one for name in names if len((one := Reports.from_days(name, days.iloc[start:])).counts)}
        if first + QUIET_WEEKS * WEEK >= start:
            reports = {name: one.once_under_way() for name, one in reports.items()}
        dead = (0.0, 0.0)
        if "deaths" in reports:
            dead = (max(daily["deaths"].iloc[:start].sum(), 0), reports["deaths"].sure_total())
        courses = [course, assumed_course()] if course.own else [course]
        self.series, self._people = tuple(reports), people
        self._fits = [Fit(reports, one, people, dead, steady=False) for one in courses]
        self.steady = False
        if steady:
            constant = Fit(reports, course, people, dead, steady=True)
            if constant.evidence > max(fit.evidence for fit in self._fits) - RULED_OUT:
                self._fits, self.steady = [constant], True
        self._chances = softmax([fit.evidence for fit in self._fits])
        self.own_share = round(float(self._chances[0]), 3) if course.own else None
        """The weight of the scenario's own course, if it could be used."""

    def quantiles(self, name: str, weights: Floats, levels: Sequence[float]) -> Floats:
        """Of what will be reported, shape (sums, levels). `weights` (sums, days ahead) make sums of a series' days."""
        centre, spread = np.tensordot(self._chances, [fit.predict(name, weights) for fit in self._fits], 1)
        logs = centre[:, None] + spread[:, None] * stdtrit(TAILS, np.array(levels))
        values: Floats = np.maximum(np.exp(np.minimum(logs, np.log(self._people + OFFSET))) - OFFSET, 0)
        return values
