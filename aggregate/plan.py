"""A scenario compiled to the arrays that kernels read."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from epinomics.aggregate.arrays import Bools, Floats, Ints, per_run
from epinomics.aggregate.diseases.build import disease_table, largest_exit
from epinomics.aggregate.diseases.stages import reachable
from epinomics.aggregate.diseases.table import DEAD, ICU, SUSCEPTIBLE, DiseaseTable, Transition
from epinomics.aggregate.diseases.vaccines import vaccinated
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.layout import ModelTable, Parameters
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.links import links_of
from epinomics.aggregate.mixing import setting_matrices
from epinomics.aggregate.regions import check_alike, each_region
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.dated import Dates, values_on
from epinomics.aggregate.settings.fields import SettingError
from epinomics.aggregate.settings.policies import SchedulePolicy, level_names
from epinomics.aggregate.settings.strains import infections_column
from epinomics.aggregate.settings.travel import Travel
from epinomics.aggregate.settings.tree import join_key, variants

NO_LIMIT = 1e300
SWEEPS_OF_A_CYCLE = 200  # when people can relapse, their remaining infectiousness is found by iteration
SIGNALS = {"none": at.NO_SIGNAL, "prevalence": at.PREVALENCE_SIGNAL, "deaths": at.DEATHS_SIGNAL}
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
    parameters, initial = _parameters(scenario, disease, transitions, matrices, total(sizes)), _initial(disease, sizes)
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
        _table(scenario, disease, transitions, matrices, reported),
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


def _stack(values: Sequence[ArrayLike], shape: tuple[int, ...] = ()) -> Floats:
    """Values that each broadcast to (*shape, runs), along a new first axis."""
    arrays = [per_run(value) for value in values]
    stacked = np.empty((len(arrays), *shape, max(array.shape[-1] for array in arrays)))
    for index, array in enumerate(arrays):
        stacked[index] = array
    return stacked


def _initial(disease: DiseaseTable, sizes: Floats) -> Floats:
    """Seeds come out of the population in proportion to group size."""
    seeds = _stack([disease.initial.get(name, 0.0) for name in disease.compartments])
    population = total(sizes)
    if np.any(total(seeds) > population):
        raise InputError(
            f"disease: the initial cases come to {total(seeds).max():,.0f}, "
            f"more than the population of {population.min():,.0f}."
        )
    initial = seeds[:, None, :] * (sizes / population)
    initial[0] = sizes * (1 - total(seeds) / population)
    return initial


def _parameters(
    scenario: Scenario,
    disease: DiseaseTable,
    transitions: Sequence[Transition],
    matrices: Mapping[int, Floats],
    population: Floats,
) -> Parameters:
    groups, dates, hospital = (len(scenario.groups),), scenario.dates, scenario.hospital
    behaviour, step = scenario.behaviour, 1 / max(disease.substeps, 1)
    overloaded = [largest_exit(disease, arrow.source) for arrow in transitions if arrow.driver == at.OVERLOAD]
    infectable = {arrow.source for arrow in transitions if arrow.driver == at.INFECTION}
    other_exits = _stack([largest_exit(disease, name) for name in infectable]).max(axis=0)
    constants = {
        at.POPULATION: population,
        at.FEAR: behaviour.fear,
        at.MEMORY: behaviour.memory_days / (behaviour.memory_days + scenario.step_days),
        at.FATIGUE: behaviour.fatigue,
        at.TIRING: np.minimum(scenario.step_days / behaviour.fatigue_days, 1),
        at.RESTING: np.minimum(scenario.step_days / behaviour.fatigue_recovery_days, 1),
        at.CONGESTION_SLOPE: 0.0 if hospital.congestion_slope is None else hospital.congestion_slope,
        at.CONGESTION_MIDPOINT: hospital.congestion_midpoint,
        at.OVERLOAD_MORTALITY: disease.overload[0],
        at.OVERLOAD_THRESHOLD: disease.overload[1],
        at.OVERLOAD_CAP: np.maximum(1 - _stack(overloaded or [1.0]).max(axis=0), 0),
        at.INFECTION_CAP: np.maximum(1 - other_exits * step, 0),
    }
    dated = [
        disease.contact_rate * step,
        values_on(dates, NO_LIMIT if hospital.icu_beds is None else hospital.icu_beds),
        *_series(transitions).values(),
    ]
    return Parameters(
        _stack([arrow.share * (1 if arrow.driver == at.INFECTION else step) for arrow in transitions], groups),
        _stack([arrow.slope * step for arrow in transitions], groups),
        _stack([arrow.bend for arrow in transitions], groups),
        _stack(list(matrices.values()), groups * 2),
        constants=_stack([constants[row] for row in range(len(constants))]),
        away=np.zeros((0, 1)),
        dated=_stack(dated, (len(dates),)).swapaxes(0, 1),
        dosing=disease.roll_out.chances if disease.roll_out else np.zeros((0, 0, *groups, 1)),
    )


def _series(transitions: Sequence[Transition]) -> dict[int, Floats]:
    """The dated values that drive transitions, by identity. Copies of a transition share theirs."""
    return {id(arrow.series): arrow.series for arrow in transitions if arrow.series is not None}


def _table(
    scenario: Scenario,
    disease: DiseaseTable,
    transitions: Sequence[Transition],
    matrices: Mapping[int, Floats],
    reported: Sequence[str],
) -> ModelTable:
    names = disease.compartments

    def indices(compartments: Sequence[str]) -> Ints:
        return np.array([names.index(name) for name in compartments], at.INDEX)

    def among(compartments: Collection[str]) -> Bools:
        return np.array([name in compartments for name in names])

    source = indices([arrow.source for arrow in transitions])
    dated = {series: at.DATED + index for index, series in enumerate(_series(transitions))}
    driver = np.array([dated.get(id(arrow.series), arrow.driver) for arrow in transitions])
    icus = [name for name in names if name in disease.copies_of(ICU)]
    after_dose = np.full((len(disease.after_dose), len(names)), at.ABSENT)
    for dose, moves in enumerate(disease.after_dose):
        after_dose[dose, indices(list(moves))] = indices(list(moves.values()))
    protected = vaccinated(SUSCEPTIBLE)
    return ModelTable(
        source=source,
        target=indices([arrow.target for arrow in transitions]),
        driver=driver,
        driven=np.flatnonzero(driver != at.CONSTANT).astype(at.INDEX),
        bent=np.array([np.any(arrow.bend) for arrow in transitions]),
        infects=np.array([arrow.infects for arrow in transitions]),
        first_exit=np.searchsorted(source, np.arange(len(names) + 1)),
        infectiousness=np.array([disease.infectiousness.get(name, 0.0) for name in names], np.float64),
        spreaders=indices([name for name in names if disease.infectiousness.get(name, 0.0) > 0]),
        able=~among({*disease.off_work, DEAD}),
        able_ones=indices([name for name in names if name not in {*disease.off_work, DEAD}]),
        ward=among(disease.ward),
        column=np.array([reported.index(disease.reported_as.get(name, name)) for name in names]),
        carriers=indices(_carriers(disease)),
        carries=among(_carriers(disease)),
        works=scenario.groups.works,
        studies=scenario.groups.studies,
        sector=np.maximum(scenario.groups.sector, 0),
        settings=np.array(list(matrices)),
        strain=np.array([disease.strain_of.get(name, 0) for name in names]),
        icus=indices(icus),
        icu_copy=np.array([icus.index(name) if name in icus else at.ABSENT for name in names]),
        after_dose=after_dose,
        neighbours=np.zeros(0, np.int64),
        symmetric=all(np.array_equal(matrix, matrix.swapaxes(0, 1)) for matrix in matrices.values()),
        dead=names.index(DEAD),
        icu=names.index(ICU) if ICU in names else at.ABSENT,
        protected=names.index(protected) if protected in names else at.ABSENT,
        signal=SIGNALS[scenario.behaviour.signal],
        mixing=(at.LIVING if scenario.contacts.by_setting is None else at.LIVING_BY_GROUP) * disease.mixes_with_living,
        finds_r=True,
        congests=scenario.hospital.congestion_slope is not None,
        refills=scenario.hospital.refill_same_day,
        overloads=bool(at.OVERLOAD in driver and np.any(disease.overload[0])),
        transfers=False,
        substeps=disease.substeps,
    )


def _carriers(disease: DiseaseTable) -> list[str]:
    """Compartments that are or may become infectious without a new infection, the later stages first."""
    onward = [(arrow.source, arrow.target) for arrow in disease.transitions if not arrow.infects]
    carriers = reachable(set(disease.infectiousness), [(target, source) for source, target in onward])
    ordered = [name for name in disease.compartments if name in carriers]
    later = {name: [target for source, target in onward if source == name and target in carriers] for name in ordered}
    try:
        return list(TopologicalSorter(later).static_order())
    except CycleError:
        return ordered[::-1] * SWEEPS_OF_A_CYCLE
