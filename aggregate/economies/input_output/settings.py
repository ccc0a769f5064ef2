"""The `[economy]` section of the input-output model, and its checks."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PlainValidator

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.input_output.regional import check_employment, in_region
from epinomics.aggregate.economies.input_output.table import check_accounts, normal_year, summed
from epinomics.aggregate.errors import suggestion
from epinomics.aggregate.plugins import EconomySettings, Reading, ScenarioView
from epinomics.aggregate.settings.dated import DatedAmount, multiplied
from epinomics.aggregate.settings.fields import (
    AmountByName,
    AnyCase,
    Count,
    Flag,
    NonNegative,
    Number,
    Positive,
    Section,
    SettingError,
    Share,
    Text,
)
from epinomics.aggregate.settings.population import TableFile

MOST_INDUSTRIES = 500
BUNDLED_TABLE = "italy"
Days = Annotated[Positive, Field(ge=1)]


class Industry(Section):
    """An industry's normal year, in any one unit of money. What is set here overrides `table`."""

    sales: dict[Text, NonNegative] | None = Field(None, description="What it delivers to each industry, by name.")
    households: NonNegative | None = Field(None, description="What households buy from it.")
    government: Number | None = Field(None, description="What government and non-profits buy from it.")
    investment: Number | None = Field(None, description="What it makes for investment and stocks. May be negative.")
    exports: NonNegative | None = Field(None, description="What it sells abroad.")
    value_added: NonNegative | None = Field(None, description="Its weight in `output`. Default: sales less inputs.")
    wages: NonNegative | None = Field(None, description="Its weight in households' income. Default: `value_added`.")
    workers: NonNegative | None = Field(None, description="The people who work in it. Default: in step with `wages`.")
    stock_days: NonNegative | None = Field(
        None, description="Days of each input that it likes to hold. Less than 1 counts as 1. Default: 30."
    )
    remote_share: Share | None = Field(None, description="Share of its work that can be done from home. Default: 0.")
    caution: Share | None = Field(
        None, description="Share of their purchases from it that people who stay in give up. Default: 0."
    )
    criticality: dict[Text, Share] | None = Field(
        None,
        description="By supplier: 1 if it cannot produce without that input, 0.5 if it is hampered. Default: only its "
        "own output is critical.",
    )
    sector: Text | None = Field(
        None,
        description="The epidemic's sector that its staff belong to. Default: the one of its name, or else all "
        "workers.",
    )


def _check_sums(value: Any) -> str | dict[str, tuple[str, ...]]:
    if isinstance(value, str) and value.strip().lower() in ("broad", "sections"):
        return value.strip().lower()
    if isinstance(value, Mapping) and all(
        isinstance(parts, list | tuple) and parts and all(isinstance(part, str) for part in parts)
        for parts in value.values()
    ):
        return {str(whole): tuple(parts) for whole, parts in value.items()}
    raise ValueError(
        f'must be "broad", "sections" or a table, as in {{ factories = ["parts", "machines"] }}, not {value!r}'
    )


class IndustryFile(TableFile):
    """A table of industries: in the plain layout, or one of WIOD's national tables."""

    country: Text | None = Field(None, description="WIOD's code for the country, such as ITA, if the file has several.")
    year: Count | None = Field(None, description="The year, if the file has several.")
    sum_to: Annotated[str | dict[str, tuple[str, ...]], PlainValidator(_check_sums)] | None = Field(
        None,
        description="Sum to fewer industries: a table of each new one's parts or, for WIOD's, `sections` or the "
        "thirteen `broad` ones of the bundled table.",
    )


def _check_table(value: Any) -> IndustryFile | str:
    if isinstance(value, str) and value.strip().lower() == BUNDLED_TABLE:
        return BUNDLED_TABLE
    if not isinstance(value, Mapping | IndustryFile):
        raise ValueError(
            f'must be "{BUNDLED_TABLE}" or name a file, as in {{ file = "industries.csv" }}, not {value!r}'
        )
    return IndustryFile.model_validate(value)


class InputOutputEconomy(EconomySettings):
    """Industries that buy from each other, hold stocks, hire and fire. The defaults are Pichler et al.'s."""

    model: Literal["input-output"] = Field("input-output", description="Industries joined by supply chains.")
    table: Annotated[IndustryFile | str, PlainValidator(_check_table)] | None = Field(
        None, description='Where to read `industries` from: a file, or `"italy"` for the bundled thirteen.'
    )
    criticality: TableFile | None = Field(
        None, description="Where to read the industries' `criticality` from: a row an input, a column a buyer."
    )
    industries: dict[Text, Industry] = Field(
        default_factory=dict, max_length=MOST_INDUSTRIES, description="Each industry, by name."
    )
    employment: AmountByName | None = Field(
        None,
        description="A region's workers, to scale the table to: their number, or a table by industry. The industries "
        "need `workers`.",
    )
    input_rule: Annotated[Literal["half", "all", "strong", "weak", "pooled"], AnyCase] = Field(
        "half",
        description="Which missing inputs stop production: each as far as its criticality says (`half`), every one "
        "(`all`), those rated 0.5 or more (`strong`) or 1 (`weak`), or only all together (`pooled`).",
    )
    stock_scale: NonNegative = Field(1.0, description="Multiplies every industry's `stock_days`.")
    caution_scale: DatedAmount = Field(1.0, description="Multiplies every industry's `caution`. Dated.")
    closure_scale: DatedAmount = Field(
        1.0,
        description="Multiplies the staff that `closed` removes: below 1 with exemptions, or as firms adapt. Dated.",
    )
    restocking_days: Days = Field(5.0, description="Days over which firms try to refill their stocks (T).")
    hiring_days: Days = Field(30.0, description="Firms hire the staff that they lack over this many days.")
    firing_days: Days = Field(15.0, description="Firms lay off the staff that they do not need over this many days.")
    spending_persistence: Share = Field(
        1 - 0.4 / 90, description="Weight of yesterday's budget in what households spend today (r)."
    )
    wages_replaced: Share = Field(0.8, description="Share of lost wages that benefits replace (b).")
    share_saved: Share = Field(
        0.5, description="Share of what caution leaves unspent that is saved (v). The rest buys other things."
    )
    exports: DatedAmount = Field(1.0, description="Demand for exports, over normal. Dated.")
    investment: DatedAmount = Field(1.0, description="Demand for investment, over normal. Dated.")
    expected_income: DatedAmount = Field(
        1.0, description="The income that households expect in the long run, over normal (e). Dated."
    )
    parents_kept_home: Share = Field(
        0.0, description="Share of staff who must mind children while schools are shut. They work only if remotely."
    )
    absence_cuts_contacts: Flag = Field(
        False, description="Whether staff who are shut out, laid off or minding children stop meeting at work."
    )
    venue_contacts: dict[Text, Share] = Field(
        default_factory=dict,
        description="By industry, the share of contacts in the community that happen at its venues, and end as far as "
        "it is `closed`.",
    )

    description: ClassVar[str] = (
        "Industries lose staff to closures and illness, and demand to caution, lost income and exports. They pass "
        "both on along supply chains, and take time to rehire. Prices are fixed, imports never run short, and no "
        "firm fails."
    )
    losses: ClassVar[tuple[str, ...]] = ("output", "consumption")
    own_measures: ClassVar[Mapping[str, str]] = {
        "closed": 'shuts industries, and this scenario has none. Use economy.model = "input-output", or set activity.'
    }

    @property
    def reads(self) -> tuple[Reading, ...]:
        return ("sectors", "income")

    @property
    def yearly_output(self) -> Floats:
        return summed(in_region(normal_year(self), self).value_added)

    @property
    def steers_contacts(self) -> bool:
        return self.absence_cuts_contacts or bool(self.venue_contacts)

    @property
    def industry_names(self) -> tuple[str, ...]:
        return tuple(self.industries)

    def other_assumptions(self) -> dict[str, dict[str, Any]]:
        return {
            "stock days halved": {"stock_scale": self.stock_scale / 2},
            "stock days doubled": {"stock_scale": self.stock_scale * 2},
            "every input critical": {"input_rule": "all"},
            "inputs that stand in for each other": {"input_rule": "pooled"},
            "caution halved": {"caution_scale": multiplied(self.caution_scale, 0.5)},
            "caution half as strong again": {"caution_scale": multiplied(self.caution_scale, 1.5)},
        }

    def value_problem(self, name: str, value: Any) -> str | None:
        return super().value_problem(name, value) if self.table is None else None

    def check(self, scenario: ScenarioView) -> None:
        if scenario.disease.step_days != 1:
            raise SettingError("economy.model", 'cannot be "input-output", which is daily, with a weekly disease')
        self._check_links(scenario)
        if self.table is not None:
            return
        if not self.industries:
            raise SettingError("economy.table", 'is missing. Set it to "italy", or as in { file = "industries.csv" }.')
        sectors = scenario.groups.sectors
        for name, industry in self.industries.items():
            for key in ("sales", "criticality"):
                if problem := self._unknown(getattr(industry, key) or ()):
                    raise SettingError(f"economy.industries.{name}.{key}", problem)
            if industry.sector is not None and industry.sector not in sectors:
                advice = suggestion(industry.sector, sectors) if sectors else "The population has no sectors."
                raise SettingError(f"economy.industries.{name}.sector", f"cannot be {industry.sector!r}. {advice}")
        for key in ("employment", "venue_contacts"):
            if isinstance(table := getattr(self, key), Mapping) and (problem := self._unknown(table)):
                raise SettingError(f"economy.{key}", problem)
        check_accounts(self)
        check_employment(self)

    def _check_links(self, scenario: ScenarioView) -> None:
        contacts = scenario.contacts
        if self.absence_cuts_contacts and not scenario.groups.sectors:
            raise SettingError("economy.absence_cuts_contacts", "needs a population by age, with workers")
        if (shares := np.max(sum(self.venue_contacts.values()))) > 1 + 1e-9:
            raise SettingError("economy.venue_contacts", f"must add up to 1 at most, not {shares:g}")
        for name in ("low_risk", "high_risk", "transport") if self.venue_contacts and not contacts.by_setting else ():
            if np.any(getattr(contacts, name) < contacts.isolated):
                problem = f"needs contacts.{name} to be at least contacts.isolated, of which it takes a share"
                raise SettingError("economy.venue_contacts", problem)

    def _unknown(self, names: Iterable[str]) -> str | None:
        """Why some names are not all industries', if they are not. Until the table is read, any may be."""
        return self.unknown_industry(names) if self.table is None else None
