"""Favero, Ichino and Rustichini's production economy."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from pydantic import Field

from epinomics.aggregate.economies.protocol import Day, Economy, Series
from epinomics.aggregate.plugins import EconomySettings
from epinomics.aggregate.settings.fields import Share


class ProductionEconomy(EconomySettings):
    """Output falls in proportion to the labour that is lost."""

    model: Literal["production"] = Field("production", description="Output is linear in labour.")
    labour_share: Share = Field(
        0.65,
        description="Share of output lost if nobody works. The default is inferred from Favero et al.'s Table B-2.",
    )

    description: ClassVar[str] = (
        "Output falls with the labour that illness, death, quarantine and closures remove, and returns with it. People "
        "who stay in from caution or for a penalty cost no output, nor do shut schools. Lasting harm, such as firms "
        "that close, is left out."
    )


@dataclass
class Production(Economy):
    """Output is 1 − labour_share × (1 − L/L₀), with L the labour at work and L₀ its normal amount."""

    settings: ProductionEconomy
    settings_class = ProductionEconomy
    has_memory = False

    def step(self, day: Day) -> Series:
        return {"output": 1 - day.each_run(self.settings.labour_share) * (1 - day.labour)}
