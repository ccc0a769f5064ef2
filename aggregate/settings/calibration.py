"""The `[calibration]` section: what `calibrate` may change, and one class for each `method` of fitting."""

import datetime
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from epinomics.aggregate.settings.dated import FileColumn
from epinomics.aggregate.settings.fields import (
    AnyCase,
    Count,
    Date,
    Flag,
    Number,
    OneOrMore,
    Positive,
    Section,
    SettingError,
    Share,
    Text,
    entries,
    one_of,
)
from epinomics.aggregate.settings.reading import DatedOptions
from epinomics.aggregate.settings.variant_shares import VariantSharesFile

Range = Annotated[tuple[Number, ...], entries(2, meaning="two: the lowest and the highest")]
Series = Annotated[Literal["deaths", "hospital", "icu", "infectious", "cases"], AnyCase]


class Free(Section):
    """What is known of a setting before the fit.

    The numbers of a list, of a dated value or of several `settings` keep their proportions, and the ranges
    are those of the largest.
    """

    bounds: Range | None = Field(None, description="The lowest and highest values allowed.")
    prior: Range | None = Field(None, description="A range thought 90% likely to hold the value.")
    settings: Annotated[tuple[Text, ...], OneOrMore] = Field(
        (), description="Dotted keys that move together. Default: the entry's own name."
    )
    each: Flag = Field(False, description="Fit each number of a list or dated value by itself.")
    every_days: Count | None = Field(
        None, description="Replace a dated value by straight lines, and fit their ends this many days apart."
    )
    drift: Positive | None = Field(
        None, description="With dates fitted one by one: the typical change in 30 days, in logarithms if above 0."
    )
    relative_to: Text | None = Field(
        None, description="An earlier entry: `prior` is then that of this one's ratio to it. Needs bounds above 0."
    )
    source: Text | None = Field(None, description="The study that `prior` comes from, which the report names.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bounds is None and self.prior is None:
            raise SettingError("bounds", "or prior must be given, as in { bounds = [0.1, 2] }")
        for key, ends in (("bounds", self.bounds), ("prior", self.prior)):
            if ends is not None and ends[0] >= ends[1]:
                raise SettingError(key, f"must have the lower number first, not {list(ends)}")
        if self.relative_to is not None:
            if not (self.bounds and self.prior and min(self.bounds[0], self.prior[0]) > 0):
                raise SettingError("relative_to", "needs a prior for the ratio and bounds for the value, all above 0")
            if self.each or self.every_days:
                raise SettingError("relative_to", "is for one number, which each and every_days rule out")
        elif self.bounds and self.prior and not (self.bounds[0] <= self.prior[0] and self.prior[1] <= self.bounds[1]):
            raise SettingError("prior", f"must lie within the bounds, {list(self.bounds)}")
        if self.drift is not None and not (self.each or self.every_days):
            raise SettingError("drift", "needs each = true or every_days")
        if len(self.settings) > 1 and (self.each or self.every_days):
            raise SettingError("settings", "move together, which each and every_days rule out. Give them an entry each")
        return self


def _by_dotted_key(table: Any, prefix: str = "") -> Any:
    """TOML reads an unquoted `behaviour.fear` as one table inside another."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, entry in table.items():
        nested = isinstance(entry, Mapping) and entry and all(isinstance(part, Mapping) for part in entry.values())
        flat |= _by_dotted_key(entry, f"{prefix}{key}.") if nested else {f"{prefix}{key}": entry}
    return flat


class Method(Section):
    """What every method of fitting has."""

    method: str = Field(description="How the scenario is fitted.")
    until: Date | None = Field(
        None, description="The last date fitted. Default: the eve of `policy_start` if policies differ, or `end`."
    )
    policy: Text | None = Field(
        None, description="What was really done from `policy_start`. Default: the reference, or the first policy."
    )
    free: Annotated[dict[Text, Free], BeforeValidator(_by_dotted_key)] = Field(
        {}, description="The settings to fit, by dotted key. Default: a choice that suits the disease and the data."
    )


class MobilityFile(DatedOptions):
    """One of Google's Community Mobility Reports."""

    file: Text = Field(description="A path from the scenario, or a file in the data folder.")
    region: Text | None = Field(None, description="The country, region or province. Default: `observed.region`.")


class CountsMethod(Method):
    """A fit to weekly counts and serosurveys."""

    series: Annotated[tuple[Series, ...], OneOrMore] = Field(
        (),
        description="The series to fit. Default: whichever of deaths, hospital and icu both data and disease have, "
        "and cases if there is a `[reporting]` section.",
    )
    seroprevalence: dict[Date, Annotated[Share, Field(gt=0)]] = Field(
        {}, description="The share ever infected by some dates, from surveys."
    )
    seroprevalence_error: Positive = Field(0.1, description="The surveys' relative standard error. Assumed.")


class Surveillance(CountsMethod):
    """Deaths, ward and ICU occupancy and seroprevalence together, by an overdispersed count likelihood."""

    method: Literal["surveillance"] = Field("surveillance", description="How the scenario is fitted.")
    mobility: MobilityFile | None = Field(
        None, description="A report from which to estimate `behaviour.fear`. Default: Italy's, if it is at hand."
    )
    use_mobility: Flag = Field(True, description="Whether a mobility report is used at all.")
    starts: Count = Field(3, le=100, description="Starting points of the search.")
    draws: Count = Field(200, le=10_000, description="Rows in the sample of plausible parameter sets.")


class Joint(CountsMethod):
    """All the scenario's regions at once. They share the settings in `free`, and each has the multiples `by_region`."""

    method: Literal["joint"] = Field("joint", description="How the scenario is fitted.")
    free: Annotated[dict[Text, Free], BeforeValidator(_by_dotted_key)] = Field(
        description="The settings that all regions share, by dotted key. A region's own value keeps its ratio to it."
    )
    by_region: Annotated[dict[Text, Free], BeforeValidator(_by_dotted_key)] = Field(
        {},
        description="Settings of which each region has its own multiple. `prior` is the multiple's range, and with "
        "`every_days` it wanders within that by `drift`. The fit rescales both to what the regions show.",
    )
    strain_shares: VariantSharesFile | None = Field(
        None, description="Each strain's share of the cases in all the regions together, which tells when it came."
    )
    draws: Count = Field(100, le=10_000, description="Rows in the sample of plausible parameter sets.")
    folds: Count = Field(3, ge=2, description="A back-test hides the regions in this many turns.")

    @model_validator(mode="after")
    def _check_multiples(self) -> Self:
        for name, entry in self.by_region.items():
            if entry.prior is None or entry.prior[0] <= 0 or entry.bounds or entry.each:
                problem = "is a multiple: give it a prior above 0, as in { prior = [0.8, 1.25] }, and no bounds or each"
                raise SettingError(f"by_region.{name}", problem)
            if (entry.every_days is None) != (entry.drift is None):
                raise SettingError(f"by_region.{name}", "needs both every_days and drift, or neither")
        return self


class PapersMethod(Method):
    """A paper's own least-squares problem. It gives one best fit, and no sample."""

    free: Annotated[dict[Text, Free], BeforeValidator(_by_dotted_key)] = Field(
        description="The settings to fit, by dotted key. Only their bounds count."
    )
    starts: Count = Field(3, le=100, description="Starting points of the search, the scenario's own values first.")


class InfectionsAndDeaths(PapersMethod):
    """Giuli and Maugeri's: squared errors in the shares of the population that are infectious and dead."""

    method: Literal["infections-and-deaths"] = Field("infections-and-deaths", description="How the scenario is fitted.")


class DeathsAndElectricity(PapersMethod):
    """Carranza, Martin and Riascos's: weekly deaths, and consumption against electricity demand."""

    method: Literal["deaths-and-electricity"] = Field(
        "deaths-and-electricity", description="How the scenario is fitted."
    )
    weight: Share | None = Field(None, description="The weight of deaths (λ). Default: chosen by back-testing.")
    electricity: FileColumn | None = Field(
        None, description="A file of daily demand. Default: XM's workbooks for Colombia, in the data folder."
    )
    trend_from: Date = Field(datetime.date(2015, 1, 1), description="The first date that the trend is fitted to.")
    trend_until: Date = Field(datetime.date(2020, 3, 15), description="The last: before any restriction.")


METHODS: dict[str, type[Section]] = {
    "surveillance": Surveillance,
    "joint": Joint,
    "infections-and-deaths": InfectionsAndDeaths,
    "deaths-and-electricity": DeathsAndElectricity,
}
Calibration = Annotated[Method, one_of("method", METHODS, "surveillance")]
