"""SIR-macro's `[economy]` section, and what it needs of the rest of a scenario."""

from collections.abc import Mapping
from typing import ClassVar, Literal

from pydantic import Field

from epinomics.aggregate.plugins import EconomySettings, Reading, ScenarioView
from epinomics.aggregate.settings.fields import Flag, Positive, SettingError, Share
from epinomics.aggregate.settings.policies import IndexPolicy

MEASURES = ("consumption_tax", "transmission")


class SirMacroEconomy(EconomySettings):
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

    description: ClassVar[str] = (
        "Households choose how much to buy and work, knowing the policy ahead, and their choices spread the disease."
    )
    losses: ClassVar[tuple[str, ...]] = ("output", "consumption")
    own_measures: ClassVar[Mapping[str, str]] = {
        "consumption_tax": "acts only on the households of the sir-macro economy, with the siod disease"
    }
    foresees_policy: ClassVar[bool] = True
    solves_each_run: ClassVar[bool] = True

    @property
    def reads(self) -> tuple[Reading, ...]:
        return ("compartments",)

    def check(self, scenario: ScenarioView) -> None:
        if scenario.disease.model != "siod":
            reason = "its households weigh the weekly risks of that disease"
            raise SettingError("economy.model", f'can be "sir-macro" only with the siod disease: {reason}')
        if scenario.groups.has_ages:
            raise SettingError("population", "must be given as size: sir-macro has one kind of household")
        if scenario.behaviour.signal != "none":
            raise SettingError("behaviour.signal", "must be none: sir-macro's households already weigh the risk")
        if scenario.seasonality is not None:
            raise SettingError("seasonality", "cannot be used with sir-macro, whose households plan for no seasons")
        for name, policy in scenario.policies.items():
            if isinstance(policy, IndexPolicy) and policy.labour_efficacy != 0:
                key = f"policies.{name}.labour_efficacy"
                raise SettingError(key, "must be 0: sir-macro's households choose their hours")

    def measure_problem(self, name: str) -> str | None:
        if name in MEASURES:
            return None
        return f"is not part of the sir-macro model, whose measures are {' and '.join(MEASURES)}"
