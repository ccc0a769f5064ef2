"""Mesa's `batch_run` gives runs that differ and can be repeated, or says why not."""

import inspect

import mesa
import pytest

import epinomics as en
from support import ROOT

TOWN = {"scenario": str(ROOT / "tests" / "faults" / "batch-iterations" / "town.toml"), "tracked": 0}

pytestmark = pytest.mark.filterwarnings("ignore:The `iterations` keyword", "error::epinomics.ModelWarning")
with_seeds = pytest.mark.skipif("rng" not in inspect.signature(mesa.batch_run).parameters, reason="needs Mesa 3.5")


def paths(parameters=TOWN, model=en.EpinomicModel, **options):
    """Each run's susceptibles over its first forty days."""
    rows = mesa.batch_run(model, parameters, data_collection_period=1, display_progress=False, **options)
    runs = sorted({row["RunId"] for row in rows})
    return [tuple(row["susceptible"] for row in rows if row["RunId"] == run)[:40] for run in runs]


def alone(replicate):
    model = en.EpinomicModel(**TOWN, replicate=replicate)
    model.run_model()
    return tuple(model.daily_table().susceptible[:40])


@pytest.mark.parametrize("processes", [1, 2])
def test_each_iteration_is_the_replicate_of_its_number(processes):
    runs = paths(iterations=4, number_processes=processes)
    assert runs == [alone(replicate) for replicate in range(4)]
    assert len(set(runs)) == 4


def test_iterations_of_swept_replicates_all_differ():
    runs = paths(TOWN | {"replicate": range(3)}, iterations=2)
    assert runs[:3] == [alone(replicate) for replicate in range(3)]
    assert len(set(runs)) == 6


@with_seeds
def test_each_seed_in_the_rng_list_decides_its_run():
    assert paths(rng=[7, 3]) == [alone(7), alone(3)]


@with_seeds
def test_a_subclass_that_takes_the_seed_as_its_replicate_keeps_its_runs():
    class Seeded(en.EpinomicModel):
        def __init__(self, rng=None, **options):
            super().__init__(replicate=rng, **options)

    assert paths(model=Seeded, rng=[7, 3]) == [alone(7), alone(3)]


def test_a_model_made_within_a_step_keeps_its_own_replicate():
    class Forecasting(en.EpinomicModel):
        def step(self):
            assert self.steps > 1 or en.EpinomicModel(**TOWN).replicate == 0
            super().step()

    assert len(set(paths(model=Forecasting, iterations=2))) == 2


def test_iterations_of_a_checkpoint_are_said_to_be_alike(tmp_path):
    en.EpinomicModel(**TOWN).save(tmp_path / "saved")
    with pytest.warns(en.ModelWarning, match="goes on alike"):
        assert len(set(paths({}, lambda rng=None: en.EpinomicModel.load(tmp_path / "saved"), iterations=2))) == 1


def test_a_run_that_max_steps_cuts_short_says_so_and_its_advice_holds():
    with pytest.warns(en.ModelWarning, match="before its end on 2020-04-15. Pass max_steps=46"):
        paths(max_steps=10)
    paths(max_steps=46)
