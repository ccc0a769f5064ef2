"""A nation's table scaled to a region by its employment, by the commodity-balance method."""

from collections.abc import Mapping

import numpy as np

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.economies.input_output.table import HasIndustries, NormalYear, column, matrix, summed
from epinomics.aggregate.settings.fields import SettingError


def in_region(nation: NormalYear, settings: HasIndustries) -> NormalYear:
    """The region's year. Each industry keeps the nation's output, inputs and exports per worker.

    Final demand at home follows all workers. Where the region then wants more of a product than it makes, every buyer
    imports the same share. Where it makes more, the rest is exported.
    """
    if settings.employment is None:
        return nation
    scale = _scales(nation.workers, settings)
    overall = summed(nation.workers * scale) / summed(nation.workers)
    flows = nation.flows * scale
    final = {key: sold * overall for key, sold in nation.final.items() if key != "exports"}
    made, wanted = (nation.output - nation.final["exports"]) * scale, summed([*flows.swapaxes(0, 1), *final.values()])
    met = np.where(wanted > 0, np.clip(made / np.where(wanted > 0, wanted, 1), 0, 1), 1)
    final = {key: sold * met for key, sold in final.items()}
    final["exports"] = nation.output * scale - wanted * met
    return NormalYear(
        flows * met[:, None], final, nation.value_added * scale, nation.wages * scale, nation.workers * scale
    )


def check_employment(settings: HasIndustries) -> None:
    """Raise SettingError if the table cannot be scaled as asked."""
    employment, workers = settings.employment, column(settings, "workers")
    if employment is None:
        return
    if not workers.any():
        raise SettingError("economy.employment", "needs the table's own workers to compare with. Give it that column.")
    for name, own in zip(settings.industries, workers, strict=True):
        if isinstance(employment, Mapping) and np.any(employment.get(name, 0)) and not own.all():
            raise SettingError(f"economy.employment.{name}", "cannot be above 0: nobody works there in the table")
    if not np.all(sum(employment.values()) if isinstance(employment, Mapping) else employment):
        raise SettingError("economy.employment", "must come to more than 0")


def _scales(workers: Floats, settings: HasIndustries) -> Floats:
    """The region's workers over the nation's. Industries that are not named have the ratio of those that are."""
    employment, names = settings.employment, list(settings.industries)
    if not isinstance(employment, Mapping):
        return np.ones((len(names), 1)) * per_run(employment) / summed(workers)
    own, named = matrix([employment], names)[0], np.array([name in employment for name in names])[:, None]
    return np.where(
        named & (workers > 0), own / np.where(workers > 0, workers, 1), summed(own) / summed(workers * named)
    )
