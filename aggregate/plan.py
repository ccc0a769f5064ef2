"""A scenario compiled for the engines: one region's plan, or a nation's with its regions'."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.diseases.build import disease_table
from epinomics.aggregate.diseases.table import DiseaseTable, Transition
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernel_inputs import NO_LIMIT, initial_state, kernel_parameters, model_table
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.layout import ModelTable, Parameters
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.links import links_of
from epinomics.aggregate.mixing import setting_matrices
from epinomics.aggregate.regions import check_alike, each_region
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.dated import Dates
from epinomics.aggregate.settings.fields import SettingError
from epinomics.aggregate.settings.policies import SchedulePolicy, level_names
from epinomics.aggregate.settings.strains import infections_column
from epinomics.aggregate.settings.travel import Travel
from epinomics.aggregate.settings.tree import join_key, variants

BASIC_MEASURES = ("activity", "schools_open", "transmission", "penalty", "detection", "consumption_tax")
NUMERIC_MEASURES = tuple(
    name
    for name in (*at.GROUP_MEASURES, *at.MEASURES)
    if name not in ("vaccine_priority", "travel", *at.SET_BY_ECONOMY)
)


@dataclass(frozen=True, eq=False)
class Plan:
    """What every engine needs. The arrays' last axis is 1, or the runs if the scenario has been varied."""

    scenario: Scenario
    disease: DiseaseTable
    transitions: tuple[Transition, ...]  # in the order of `table`
    table: ModelTable
    parameters: Parameters
    sizes: Floats  # (groups, ·)
    initial: Floats  # (compartments, groups, ·)
    compartments: tuple[str, ...]  # as reported
    levels: tuple[str, ...]
    shown_measures: tuple[str, ...]
    economy: object = None  # an `Economy` that the scenario alone does not give: the user's, or one already solved
    solved_measures: Mapping[str, Floats] = field(default_factory=dict)  # by that economy, shape (rows, ·)
    regions: Mapping[str, "Plan"] = field(default_factory=dict)  # if any, the rest is their sum, and is not simulated
    region: str | None = None  # its name, if it is one of those

    @property
    def parts(self) -> tuple["Plan", ...]:
        """What is simulated: its regions, or else itself."""
        return tuple(self.regions.values()) or (self,)

    @cached_property
    def dates(self) -> Dates:
        return self.scenario.dates

    @cached_property
    def industries(self) -> tuple[str, ...]:
        return self.scenario.economy.industry_names if self.scenario.economy else ()

    @property
    def counts(self) -> tuple[str, ...]:
        """The daily columns that the rows of a block's series hold, from FIRST_COMPARTMENT on."""
        return (*self.compartments, *map(infections_column, self.disease.strains))

    def without_r(self) -> "Plan":
        """The same plan, but quicker, for whoever reads no `r_effective`. That column is left at 0."""
        regions = {name: region.without_r() for name, region in self.regions.items()}
        return replace(self, table=self.table._replace(finds_r=False), regions=regions)

    def showing(self, measures: tuple[str, ...]) -> "Plan":
        """The same plan with these measures among its daily columns."""
        regions = {name: region.showing(measures) for name, region in self.regions.items()}
        return replace(self, shown_measures=measures, regions=regions)

    def widened(self, width: int) -> "Plan":
        """The same plan with so many sets of parameters."""

        def wide(array: Floats) -> Floats:
            return np.array(np.broadcast_to(array, (*array.shape[:-1], width)), order="C")

        own = self.parameters._replace(constants=wide(self.parameters.constants), dated=wide(self.parameters.dated))
        parameters = Parameters(*(np.require(array, requirements=["C", "W"]) for array in own))
        return replace(self, parameters=parameters, sizes=wide(self.sizes), initial=wide(self.initial))

    @property
    def width(self) -> int:
        """How many sets of parameters there are."""
        return int(self.sizes.shape[-1])


def compile_plan(
    scenario: Scenario,
    *,
    own_code: bool = False,
    width: int = 1,
    economy: object = None,
    under: SchedulePolicy | None = None,
) -> Plan:
    """Compile a scenario, or raise InputError. With `own_code`, any measure may come to be set.

    The settings that a policy changes through its `set` hold `under` it, in every region.
    """
    regions = {}
    for name, region in each_region(scenario).items() if scenario.regions else ():
        try:
            regions[name] = compile_plan(region, own_code=own_code, width=width, economy=economy, under=under)
        except (InputError, SettingError) as error:
            key = f"{error.key} " if isinstance(error, SettingError) else ""
            raise InputError(f"{join_key(('regions', name))}: {key}{error}") from None
    scenario = scenario if under is None else scenario.under(under)
    if regions:
        return _national_plan(scenario, regions, own_code)
    disease = disease_table(scenario)
    names = disease.compartments
    transitions = tuple(sorted(disease.transitions, key=lambda arrow: names.index(arrow.source)))
    reported = tuple(name for name in names if name not in disease.reported_as)
    sizes = scenario.population.group_sizes()
    matrices = setting_matrices(scenario)
    parameters, initial = (
        kernel_parameters(scenario, disease, transitions, matrices, total(sizes)),
        initial_state(disease, sizes),
    )
    width = max(
        width,
        variants((scenario.reporting, scenario.hospital.ward_beds)),
        *(array.shape[-1] for array in (*parameters, sizes, initial)),
    )
    used = {key.rpartition(".")[2] for key, _ in scenario.all_measures()}
    extra = (name for name in NUMERIC_MEASURES if own_code or name in used)
    return Plan(
        scenario,
        disease,
        transitions,
        model_table(scenario, disease, transitions, matrices, reported),
        parameters,
        sizes,
        initial,
        reported,
        levels=level_names(scenario.policies, scenario.levels),
        shown_measures=tuple(dict.fromkeys((*BASIC_MEASURES, *extra))),
        economy=economy,
    ).widened(width)


def _national_plan(scenario: Scenario, regions: Mapping[str, Plan], own_code: bool) -> Plan:
    """Link the regions, give them the same levels and columns, and add up their people and beds."""
    check_alike(scenario, {name: (plan.scenario, plan.disease) for name, plan in regions.items()})
    travel, plans = scenario.travel or Travel(), regions.values()
    people = np.stack(np.broadcast_arrays(*(total(plan.sizes) for plan in plans)))
    links = links_of(travel, people, {name: plan.scenario.location for name, plan in regions.items()})
    width = max(people.shape[1], *(link.away.shape[1] for link in links))
    restricts = own_code or any(key.endswith(".travel") for plan in plans for key, _ in plan.scenario.all_measures())
    shown = {name for plan in plans for name in plan.shown_measures}
    measures = [name for name in dict.fromkeys((*BASIC_MEASURES, *NUMERIC_MEASURES)) if name in shown]
    common: dict[str, Any] = {
        "levels": tuple(dict.fromkeys(level for plan in plans for level in plan.levels)),
        "shown_measures": (*measures, *["travel"] * (restricts and scenario.travel is not None)),
    }
    linked = {
        name: replace(
            plan,
            table=plan.table._replace(neighbours=link.neighbours, transfers=travel.icu_transfers),
            parameters=plan.parameters._replace(away=link.away),
            region=name,
            **common,
        ).widened(width)
        for (name, plan), link in zip(regions.items(), links, strict=True)
    }
    first = next(iter(linked.values()))
    constants, dated, beds = first.parameters.constants.copy(), first.parameters.dated.copy(), at.BEDS_BY_DATE
    constants[at.POPULATION] = total(people)
    dated[:, beds] = np.minimum(sum(plan.parameters.dated[:, beds] for plan in linked.values()), NO_LIMIT)
    return replace(
        first,
        scenario=scenario,
        parameters=first.parameters._replace(constants=constants, dated=dated),
        sizes=np.asarray(sum(plan.sizes for plan in linked.values())),
        initial=np.asarray(sum(plan.initial for plan in linked.values())),
        regions=linked,
        region=None,
    )
