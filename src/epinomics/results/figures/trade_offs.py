"""The axes that sweeps and frontiers share."""

from matplotlib.axis import Axis

from epinomics.results.figures.style import number_axis, percent_axis
from epinomics.results.findings.trade_offs import is_share


def measure_axis(axis: Axis, measure: str) -> None:
    (percent_axis if is_share(measure) else number_axis)(axis)
