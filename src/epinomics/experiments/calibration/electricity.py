"""The gap of electricity demand from its trend, which Carranza, Martin and Riascos take for that of consumption."""

import datetime

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.calibration import DeathsAndElectricity
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import locate
from epinomics.inputs.publishers.economy import electricity_demand
from epinomics.inputs.series import read_series

LEAST_DAYS = 2 * 365  # with fewer, the trend and the months cannot be told apart


def daily_gap(settings: DeathsAndElectricity, data: DataFolder, until: datetime.date) -> pd.Series:
    """Demand over what the years before the epidemic predict, less 1.

    The prediction regresses log demand on a linear trend, the month and the day of the week.
    """
    link = settings.electricity
    if link is None:
        demand = electricity_demand(data, range(settings.trend_from.year, until.year + 1))
    else:
        demand = read_series(locate(link.file or "", data), column=link.column, region=link.region, options=link)
    demand = demand[demand > 0][str(settings.trend_from) :]
    dates = demand.index
    normal = dates <= str(settings.trend_until)
    if normal.sum() < LEAST_DAYS:
        raise InputError(
            f"The trend of electricity demand needs {LEAST_DAYS} days with a value from calibration.trend_from "
            f"({settings.trend_from}) to calibration.trend_until ({settings.trend_until}), but has {normal.sum()}."
        )
    years = (dates - dates[0]).days / 365
    design = np.column_stack([years, np.eye(12)[dates.month - 1], np.eye(7)[dates.day_of_week, 1:]])
    coefficients = np.linalg.lstsq(design[normal], np.log(demand[normal]))[0]
    return demand / np.exp(design @ coefficients) - 1
