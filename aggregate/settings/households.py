"""The `[households]` section, whose presence turns household budgets on."""

from typing import Annotated

from pydantic import Field

from epinomics.aggregate.groups import DECADES, Groups
from epinomics.aggregate.settings.fields import (
    AmountByGroup,
    Flag,
    NonNegative,
    Positive,
    Section,
    Share,
    Whole,
    one_or_each,
)
from epinomics.aggregate.settings.population import WORKING_DECADES

QUINTILES = 5

ShareByQuintile = Annotated[float | tuple[float, ...], one_or_each(QUINTILES, "one for each quintile, poorest first")]


class Households(Section):
    """Household budgets, on the agent engine. Incomes are a year's, after tax; the defaults are in euros."""

    furlough_rate: Share = Field(
        0.8, description="Share of the wages that the living lose which the state replaces. Assumed."
    )
    low_risk_wages: AmountByGroup = Field(
        (18_000.0, 24_000.0, 28_000.0, 30_000.0, 30_000.0),
        description="A year's wage in any sector but the high-risk: one number, a table by name, or a list by decade "
        "from 20-29 or by your own bands. Assumed.",
    )
    high_risk_wages: AmountByGroup = Field(
        (14_000.0, 18_000.0, 21_000.0, 22_000.0, 22_000.0),
        description="A year's wage in the high-risk sector, given in the same ways. Assumed.",
    )
    wages: AmountByGroup | None = Field(
        None, description="A year's wage by sector, band or group, in place of those two, as in `{ shops = 16000 }`."
    )
    pension: NonNegative = Field(17_000.0, description="A year's pension. Assumed.")
    pension_age: Annotated[Whole, Field(le=120)] = Field(
        63, description="The age from which those who do not work draw a pension. Assumed."
    )
    other_income: NonNegative = Field(
        4_000.0, description="A year's income of someone aged 20 or more with neither wage nor pension. Assumed."
    )
    income_spread: Annotated[NonNegative, Field(le=2)] = Field(
        0.0,
        description="The standard deviation of the logarithm of wages, pensions and other incomes among people who "
        "would otherwise get the same. Each group keeps its mean. 0.5 gives them a Gini coefficient of 0.28. Assumed.",
    )
    rule_of_thumb_share: ShareByQuintile = Field(
        (0.8, 0.6, 0.45, 0.3, 0.15),
        description="Share of households that spend what they get: one number, or one for each quintile. Assumed.",
    )
    smoothing_years: Positive = Field(
        10.0, description="Years over which the other households spread a passing loss. Assumed."
    )
    feeds_demand: Flag = Field(
        False,
        description="Whether the input-output economy's households spend out of these incomes, in place of its own "
        "wage bill and `wages_replaced`.",
    )

    def is_by_decade(self, name: str, groups: Groups) -> bool:
        """Whether a list of wages is for the decades from 20-29 to 60-69, as the defaults are, and not by band."""
        wages = getattr(self, name)
        if not isinstance(wages, tuple) or len(wages) != len(WORKING_DECADES):
            return False
        return groups.bands == DECADES or wages == Households.model_fields[name].default
