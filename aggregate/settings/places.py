"""The `[places]` table: how large the agent engine's households, workplaces and school classes are."""

from typing import Annotated

from pydantic import AfterValidator, Field

from epinomics.aggregate.settings.fields import Count, NonNegative, Section, Share, entries

FIRM_CLASS_STARTS = (1, 10, 50, 250)
SUM_TOLERANCE = 0.01  # published shares are rounded


def _sum_to_one(shares: tuple[float, ...]) -> tuple[float, ...]:
    if abs(sum(shares) - 1) > SUM_TOLERANCE:
        raise ValueError(f"sums to {sum(shares):g} but must sum to 1")
    return shares


class Places(Section):
    """The sizes of places. The defaults are Italy's."""

    household_size_shares: Annotated[
        tuple[Share, ...],
        entries(6, meaning="6, for households of 1, 2, 3, 4, 5, and 6 or more people"),
        AfterValidator(_sum_to_one),
    ] = Field(
        default=(0.351, 0.271, 0.185, 0.142, 0.037, 0.014),
        description="Shares of households with 1, 2, 3, 4, 5, and 6 or more people. "
        "Published: Istat's permanent census, 2019.",
    )
    firm_size_shares: Annotated[
        tuple[Share, ...],
        entries(len(FIRM_CLASS_STARTS), meaning="4, for firms of 1-9, 10-49, 50-249, and 250 or more people"),
        AfterValidator(_sum_to_one),
    ] = Field(
        default=(0.9492, 0.04452, 0.00537, 0.00091),
        description="Shares of workplaces with 1-9, 10-49, 50-249, and 250 or more people. "
        "Published: active enterprises in Istat's business register, 2018.",
    )
    firm_size_exponent: Annotated[NonNegative, Field(le=10)] = Field(
        default=2.0,
        description="Inside a size class, the number of workplaces falls as size to this power. Assumed.",
    )
    largest_firm: Annotated[Count, Field(ge=FIRM_CLASS_STARTS[-1], le=100_000)] = Field(
        default=5000,
        description="The most people in one workplace. Assumed.",
    )
    class_size: Count = Field(default=20, description="Pupils in a school class, on average. Assumed.")
