"""The `[costs]` table: the prices of lives, illness and output, and each lockdown level's effects."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from epinomics.aggregate.errors import suggestion
from epinomics.aggregate.settings.fields import NonNegative, Number, Positive, Section, Text

Name = Annotated[Text, Field(min_length=1)]


class Coefficient(Section):
    """What one month at a policy level does to an outcome."""

    estimate: Number = Field(description="The change in the outcome, a month. Published in the defaults.")
    standard_error: NonNegative = Field(
        0.0, description="The estimate's standard error. Published in the defaults; assumed 0 if left out."
    )
    covariance: dict[Name, Number] = Field(
        default_factory=dict,
        description="Covariance with other levels' estimates, by level name, each pair given once. "
        "Assumed 0 if left out: the paper publishes none.",
    )


class Effect(Section):
    """An outcome that lockdowns change, such as one category's sales."""

    unit: Name = Field(
        description="The unit of the outcome summed over months, which ends the column's name. "
        "Published: index_point_months for sales (2015 = 100), million_hours for furlough."
    )
    levels: dict[Name, Coefficient] = Field(
        min_length=1,
        description="A coefficient for each policy level, by name. Published.",
    )

    @model_validator(mode="after")
    def _covariances_are_possible(self) -> Self:
        names = list(self.levels)
        errors = np.array([level.standard_error for level in self.levels.values()])
        matrix = np.diag(errors**2)
        for row, (name, level) in enumerate(self.levels.items()):
            for other, covariance in level.covariance.items():
                if other == name or other not in names:
                    hint = suggestion(other, (known for known in names if known != name))
                    raise ValueError(f"levels.{name}.covariance.{other} must name another level. {hint}")
                if name in self.levels[other].covariance:
                    raise ValueError(f"gives the covariance of {name} and {other} twice: keep one")
                matrix[row, names.index(other)] = matrix[names.index(other), row] = covariance
        if np.linalg.eigvalsh(matrix)[0] < -1e-9 * errors.max() ** 2:
            raise ValueError("has covariances too large for its standard errors to allow")
        return self


# Tables 1 and 2, as (estimate, standard error) at the low, medium and high levels. Table 1 prints the medium
# level first, Table 2 the high. Footwear's medium effect is misprinted there as -20.62.
_SALES = {
    "clothing": ((-16.45, 2.77), (-40.16, 2.01), (-60.07, 2.77)),
    "footwear": ((-20.62, 2.39), (-38.70, 1.73), (-65.78, 2.39)),
    "appliances": ((-3.68, 3.45), (-20.32, 2.50), (-27.34, 3.45)),
    "photo_optics": ((-7.86, 3.52), (-34.14, 2.55), (-52.32, 3.52)),
    "household_goods": ((-3.61, 2.07), (-10.51, 1.50), (-18.99, 2.07)),
    "household_tools": ((2.33, 4.85), (-13.02, 3.51), (-30.23, 4.85)),
    "games": ((0.26, 4.79), (-27.55, 3.47), (-64.31, 4.79)),
}
_FURLOUGH = {
    "total": ((144.0, 3.0), (217.0, 3.0), (706.0, 3.0)),
    "manufacturing": ((111.0, 3.0), (162.0, 3.0), (494.0, 3.0)),
    "trade": ((2.92, 0.24), (3.72, 0.24), (16.4, 0.24)),
    "construction": ((14.0, 0.87), (29.0, 0.87), (134.0, 0.87)),
}


def _published_effects() -> dict[str, Effect]:
    tables = (("sales", "index_point_months", _SALES), ("furlough", "million_hours", _FURLOUGH))
    return {
        f"{kind}_{name}": Effect(
            unit=unit,
            levels={
                level: Coefficient(estimate=estimate, standard_error=error)
                for level, (estimate, error) in zip(("low", "medium", "high"), row, strict=True)
            },
        )
        for kind, unit, table in tables
        for name, row in table.items()
    }


class Costs(Section):
    """What deaths, cases, lost output and time under lockdown cost. An empty table gives the published values.

    With `life_year_eur` or `yearly_output_eur`, `case_eur` is 0 and there are no `effects` unless you give them.
    """

    death_eur: NonNegative = Field(
        332_000.0,
        description="Euros a death. Published (the authors' program; the paper has 300,000).",
    )
    life_year_eur: NonNegative | None = Field(
        None,
        description="The value of a year of life. Deaths are then priced by the years that they take, in place of "
        "`death_eur`. It is a judgement, and has no default. Needs a population by age.",
    )
    yearly_output_eur: Positive | None = Field(
        None,
        description="A normal year's output (value added), which turns `output_loss` into money. "
        "Default: the economy's own, if it has one in money.",
    )
    case_eur: NonNegative = Field(
        28_180.0, description="The cost of care for each person who recovers, in euros. Published."
    )
    month_days: Positive = Field(
        28.0,
        description="Days in the month over which the effects were measured. "
        "Published in the authors' program, which takes a week as a quarter of a month; the paper has 30.",
    )
    effects: dict[Name, Effect] = Field(
        default_factory=_published_effects,
        description="Outcomes by name. Published: seven retail categories and four furlough series. "
        "Entries given here replace that whole list.",
    )

    @model_validator(mode="before")
    @classmethod
    def _own_prices_stand_alone(cls, table: Any) -> Any:
        """The published price of care, paid for every mild case too, would outweigh whatever the user has priced."""
        if isinstance(table, dict) and (table.get("life_year_eur"), table.get("yearly_output_eur")) != (None, None):
            return {"case_eur": 0.0, "effects": {}} | table
        return table

    @model_validator(mode="after")
    def _columns_are_distinct(self) -> Self:
        columns = [f"{name}_{effect.unit}{end}" for name, effect in self.effects.items() for end in ("", "_se")]
        for column in columns:
            if columns.count(column) > 1:
                raise ValueError(f"has two effects whose name and unit both read {column}: rename one")
        return self
