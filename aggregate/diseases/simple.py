"""The small tables: SIRD, SEIRD and SIOD."""

from epinomics.aggregate.arrays import per_run
from epinomics.aggregate.diseases.table import (
    DEAD,
    RECOVERED,
    SUSCEPTIBLE,
    DiseaseTable,
    Transition,
    at_dated_rate,
)
from epinomics.aggregate.kernels.layout import INFECTION, OVERLOAD
from epinomics.aggregate.settings.dated import Dates, values_on
from epinomics.aggregate.settings.disease import Seird, Siod, Sird


def sird_table(disease: Sird, dates: Dates) -> DiseaseTable:
    """De Corato and Hadjiandrea's equation 1 or, with incubation, Giuli and Maugeri's equations 2 to 6."""
    initial = {
        "infectious": disease.initial_infectious,
        RECOVERED: disease.initial_recovered,
        DEAD: disease.initial_dead,
    }
    transitions = [
        at_dated_rate("infectious", RECOVERED, disease.recovery_rate, dates, "recovery_rate"),
        at_dated_rate("infectious", DEAD, disease.death_rate, dates, "death_rate", severe=True),
    ]
    if isinstance(disease, Seird):
        initial = {"exposed": disease.initial_exposed, **initial}
        onset = 1 / per_run(disease.incubation_days)
        transitions.append(Transition("exposed", "infectious", onset, settings=("incubation_days",)))
    return DiseaseTable(
        compartments=(SUSCEPTIBLE, *initial),
        transitions=(Transition(SUSCEPTIBLE, next(iter(initial)), 1.0, INFECTION), *transitions),
        contact_rate=values_on(dates, disease.transmission_rate),
        infectiousness={"infectious": 1.0},
        off_work=frozenset({"infectious"}),
        initial=initial,
        substeps=disease.substeps if disease.continuous else 0,
    )


def siod_table(disease: Siod, dates: Dates) -> DiseaseTable:
    """Carranza, Martin and Riascos's equations 1 to 5. The economy supplies the contact rate."""
    recovery, death, immunity = map(per_run, (disease.recovery_rate, disease.death_rate, disease.immunity_rate))
    return DiseaseTable(
        compartments=(SUSCEPTIBLE, "infectious", RECOVERED, "immune", DEAD),
        transitions=(
            Transition(SUSCEPTIBLE, "infectious", 1.0, INFECTION),
            Transition(SUSCEPTIBLE, "immune", immunity, settings=("immunity_rate",)),
            Transition("infectious", RECOVERED, recovery, settings=("recovery_rate",)),
            Transition("infectious", DEAD, death, OVERLOAD, 1.0, settings=("death_rate",)),
        ),
        contact_rate=values_on(dates, 1.0),
        infectiousness={"infectious": 1.0},
        off_work=frozenset(),
        initial={"infectious": disease.initial_infectious},
        immune=frozenset({RECOVERED, "immune"}),
    )
