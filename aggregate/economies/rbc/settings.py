"""The business cycle's `[economy]` section."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from epinomics.aggregate.plugins import EconomySettings, Reading
from epinomics.aggregate.settings.fields import AnyCase, NonNegative, Positive, Share


class BusinessCycleEconomy(EconomySettings):
    """Giuli and Maugeri's real business cycle. The defaults are their published calibration."""

    model: Literal["rbc"] = Field(
        "rbc", description="A real business cycle with optimising and rule-of-thumb households."
    )
    interest_rate: Share = Field(0.0404, gt=0, description="Steady-state real interest rate, a year.")
    depreciation: Share = Field(0.10, gt=0, description="Share of capital that wears out, a year (δ).")
    labour_share: Positive = Field(0.64, lt=1, description="Labour's share of output (φ).")
    inverse_labour_elasticity: Positive = Field(
        3.0,
        lt=100,
        description="Curvature of leisure's utility (θ): the higher, the less hours respond.",
    )
    rule_of_thumb_share: NonNegative = Field(
        0.8, lt=1, description="Share of households that own no capital and spend each day's wages (λ)."
    )
    terminal: Annotated[Literal["end", "converged"], AnyCase] = Field(
        "end",
        description='"end" imposes the steady state on the day after `end`, as the paper does, which bends '
        'the last months. "converged" lets the economy return in its own time, with everyone back at work.',
    )
    expectations: Annotated[Literal["foresight", "surprise"], AnyCase] = Field(
        "foresight",
        description='With "foresight" households know every future measure. With "surprise" they expect the '
        "measures in force to last, and plan again whenever those change.",
    )

    description: ClassVar[str] = (
        "The economy is Giuli and Maugeri's real business cycle, driven by the share of people able to work. Output is "
        "per living person, so what the dead would have made is not counted as lost. People who stay in from caution "
        "or for a penalty cost no output."
    )
    losses: ClassVar[tuple[str, ...]] = ("output", "consumption")
    solves_each_run: ClassVar[bool] = True

    @property
    def reads(self) -> tuple[Reading, ...]:
        return ("measures",) if self.expectations == "surprise" else ()
