"""A pickled or copied model goes on bit for bit."""

import copy
import pickle
import subprocess
import sys

import mesa
import pandas as pd
import pytest

import epinomics as en
from support import case, town, village

HAMLET = {"population.by_age": [170, 190, 200, 230, 310, 320, 240, 200, 140], "end": "2020-03-10"}
EVERYTHING = HAMLET | {
    "contacts.household_share": 0.3,
    "contacts.workplace_share": 0.3,
    "households": {},
    "policies.ALL.quarantine": 0.5,
    "policies.ALL.tracing": 0.5,
    "policies.ALL.vaccine_doses": 20,
}
MACRO = {"population.size": 5000, "disease.initial_infectious": 50, "end": "2020-12-01"}
COPIES = {"pickle": lambda model: pickle.loads(pickle.dumps(model)), "deepcopy": copy.deepcopy}


class Restless(en.Worker):
    def step(self):
        self.stays_home = self.random.random() < 0.3


class Reporting(en.EpinomicModel):
    worker_class = Restless

    def __init__(self, scenario, **options):
        super().__init__(scenario, **options)
        self.datacollector = mesa.DataCollector(
            {"home": lambda model: model.people.stays_home.sum(), "closed_over": lambda _: self.today["susceptible"]},
            agenttype_reporters={Restless: {"row": "row"}},
        )


def stepped(model, days):
    for _ in range(days):
        model.step()
    return model


def assert_end_alike(*models):
    for model in models:
        model.run_model()
    for table in (en.EpinomicModel.daily_table, lambda model: model.datacollector.get_model_vars_dataframe()):
        pd.testing.assert_frame_equal(*map(table, models), check_exact=True)
    assert models[0].summary() == models[1].summary()
    assert len({en.Agent(model).unique_id for model in models}) == 1


@pytest.mark.parametrize("copied", COPIES.values(), ids=COPIES)
@pytest.mark.parametrize(
    "make",
    [
        lambda: en.EpinomicModel(village()),
        lambda: en.EpinomicModel(town(EVERYTHING), "ALL"),
        lambda: en.EpinomicModel(town(HAMLET | {"warm_start": True})),
        lambda: en.EpinomicModel(case("sir-macro", MACRO), tracked=0),
        lambda: Reporting(town(HAMLET), tracked=20),
    ],
    ids=["one group", "everything", "warm start", "sir-macro", "own classes and reporters"],
)
def test_a_copy_made_in_mid_run_goes_on_as_the_original(make, copied):
    model = stepped(make(), 10)
    assert_end_alike(copied(model), model)


def test_a_pickle_goes_on_in_another_process():
    model = stepped(en.EpinomicModel(town(EVERYTHING), "ALL"), 25)
    program = (
        "import pickle, sys; model = pickle.load(sys.stdin.buffer); model.run_model();"
        "pickle.dump(model, sys.stdout.buffer)"
    )
    done = subprocess.run([sys.executable, "-c", program], input=pickle.dumps(model), capture_output=True, check=True)
    assert_end_alike(pickle.loads(done.stdout), model)


def test_one_agent_pickles_with_its_model():
    model = stepped(Reporting(town(HAMLET), tracked=20), 3)
    assert_end_alike(COPIES["pickle"](next(iter(model.tracked_people))).model, model)
