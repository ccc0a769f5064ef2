"""The `[seasonality]` section: transmission that rises and falls with the time of year."""

import numpy as np
from pydantic import Field

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.settings.dated import Dates
from epinomics.aggregate.settings.fields import Number, Section, Share


class Seasonality(Section):
    """A yearly wave in transmission, which is multiplied by 1 + amplitude × cos(2π (day − peak_day) / year)."""

    amplitude: Share = Field(description="How far transmission is above its yearly mean at the peak, as a share.")
    peak_day: Number = Field(
        15.0,
        ge=-366,
        le=366,
        description="The day of the year on which transmission is highest: 1 is 1 January, and 0 or less counts back "
        "into December. The default, a northern winter, is assumed.",
    )

    def factor_on(self, dates: Dates) -> Floats:
        """What multiplies transmission on each date: shape (dates, 1), or (dates, runs) if it has been varied."""
        years = dates.astype("datetime64[Y]")
        first, following = years.astype("datetime64[D]"), (years + 1).astype("datetime64[D]")
        day, length = (dates - first).astype(float)[:, None] + 1, (following - first).astype(float)[:, None]
        factor: Floats = 1 + per_run(self.amplitude) * np.cos(2 * np.pi * (day - per_run(self.peak_day)) / length)
        return factor
