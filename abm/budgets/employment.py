"""Who works in which industry, and what share of them its closures and lay-offs leave in work."""

import threading
import weakref
from typing import NamedTuple

import numpy as np

from epinomics.abm.population.jobs import Jobs, groups_as_jobs, jobs_in_industries
from epinomics.abm.population.people import People
from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.accounts import up_to_date
from epinomics.aggregate.runs import Runs

_building = threading.Lock()
_latest: weakref.WeakKeyDictionary[People, tuple[object, Jobs]] = weakref.WeakKeyDictionary()


class Work(NamedTuple):
    """The share of each job that may work on a day, shape (jobs, 1)."""

    allowed: Floats  # by the measures
    employed: Floats  # by the measures, and after lay-offs


def jobs_of(people: People, runs: Runs) -> Jobs:
    """A population's jobs. The latest are kept, since a batch asks for them once a run."""
    scenario = runs.plan.scenario
    if not runs.plan.industries:
        return groups_as_jobs(people)
    staff, pay = up_to_date(runs).staff_and_pay(runs)
    seed, by_workplace = scenario.population.seed, scenario.contacts.meets_at("work")
    key = (staff.tobytes(), pay.tobytes(), seed, by_workplace)
    with _building:
        if people not in _latest or _latest[people][0] != key:
            _latest[people] = key, jobs_in_industries(people, staff, pay, seed, by_workplace=by_workplace)
        return _latest[people][1]


def work_ahead(jobs: Jobs, runs: Runs, deciding: Runs) -> Work:
    """Who may work on the day about to be simulated, under the measures of `deciding`: `runs`, or a copy of them."""
    activity = deciding.measures["activity"]
    if not runs.plan.industries:
        return Work(activity, activity)
    shares = up_to_date(runs).open_and_kept_on(deciding)
    return Work(*(activity[jobs.group] * np.append(share, 1.0)[jobs.industry, None] for share in shares))
