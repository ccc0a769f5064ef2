"""The `[households]` section, whose presence turns household budgets on."""

from pydantic import Field

from epinomics.aggregate.settings.fields import Section, Share


class Households(Section):
    """Household budgets, on the agent engine."""

    furlough_rate: Share = Field(0.8, description="Share of lost wages that the state replaces. Assumed.")
