"""The `[economy]` section: how an epidemic and its measures turn into output."""

from typing import Annotated, Literal

from pydantic import Field

from epinomics.aggregate.settings.fields import AnyCase, Flag, NonNegative, Positive, Section, Share


class ProductionEconomy(Section):
    """Output falls in proportion to the labour that is lost."""

    model: Literal["production"] = Field("production", description="Output is linear in labour.")
    labour_share: Share = Field(
        0.65,
        description="Share of output lost if nobody works. The default is inferred from Favero et al.'s Table B-2.",
    )


class BusinessCycleEconomy(Section):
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


class SirMacroEconomy(Section):
    """Households that weigh the risk of contagion. The defaults are Eichenbaum, Rebelo and Trabandt's."""

    model: Literal["sir-macro"] = Field(
        "sir-macro", description="Households choose consumption and hours, and so the rate of contagion."
    )
    productivity: Positive = Field(58_000 / 52 / 28, description="Output of an hour's work (A).")
    work_disutility: Positive = Field(
        1 / 28**2,
        description="Weight of hours in utility (θ). A normal week has 1/√θ hours of work.",
    )
    infected_productivity: Share = Field(
        0.8, gt=0, description="Productivity of the infected, relative to the healthy (φ)."
    )
    discount_factor: Positive = Field(0.96 ** (1 / 52), lt=1, description="Weekly discount factor (β).")
    risk_aware: Flag = Field(
        True,
        description="Whether the susceptible see that shopping and work raise their own risk.",
    )
