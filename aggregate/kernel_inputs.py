"""A region's disease, groups and contacts as the arrays that kernels read."""

from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.typing import ArrayLike

from epinomics.aggregate.arrays import Bools, Floats, Ints, per_run
from epinomics.aggregate.diseases.build import largest_exit
from epinomics.aggregate.diseases.stages import reachable
from epinomics.aggregate.diseases.table import DEAD, ICU, SUSCEPTIBLE, DiseaseTable, Transition
from epinomics.aggregate.diseases.vaccines import vaccinated
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.layout import ModelTable, Parameters
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.dated import values_on

NO_LIMIT = 1e300
SWEEPS_OF_A_CYCLE = 200  # when people can relapse, their remaining infectiousness is found by iteration
SIGNALS = {"none": at.NO_SIGNAL, "prevalence": at.PREVALENCE_SIGNAL, "deaths": at.DEATHS_SIGNAL}


def _stack(values: Sequence[ArrayLike], shape: tuple[int, ...] = ()) -> Floats:
    """Values that each broadcast to (*shape, runs), along a new first axis."""
    arrays = [per_run(value) for value in values]
    stacked = np.empty((len(arrays), *shape, max(array.shape[-1] for array in arrays)))
    for index, array in enumerate(arrays):
        stacked[index] = array
    return stacked


def initial_state(disease: DiseaseTable, sizes: Floats) -> Floats:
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


def kernel_parameters(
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


def model_table(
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
