import io
import zipfile
from pathlib import Path

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.abm.checkpoints.archive import read_archive, write_archive
from support import ROOT, case, town, village

FORMAT_1 = ROOT / "tests" / "compatibility" / "format-1" / "model.checkpoint"
TIERS = {
    "kind": "tiers",
    "review_days": 3,
    "act_probability": 0.8,
    "quarantine": 0.5,
    "vaccine_doses": 100,
    "steps": [{"from": "2020-02-25", "transmission": 0.9}],
    "levels": [{"name": "red", "above": 0.004, "activity": 0.5, "transmission": 0.4, "tracing": 0.6}],
}
EVERYTHING = {
    "policies.tiers": TIERS,
    "households.furlough_rate": 0.5,
    "contacts.household_share": 0.3,
    "contacts.workplace_share": 0.4,
    "contacts.school_share": 0.4,
    "contacts.furlough": "fixed",
    "contacts.dispersion": 2,
    "disease.immunity_days": 10,
    "disease.imported_cases": 1,
}

pytestmark = pytest.mark.filterwarnings("ignore:With .* agents for:epinomics.ModelWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.checkpoint"


def saved_after(days, model, path):
    for _ in range(days):
        model.step()
    model.save(path)
    return model


def assert_same_runs(one, other):
    one.run_model()
    other.run_model()
    frames = [model.datacollector.get_model_vars_dataframe() for model in (one, other)]
    pd.testing.assert_frame_equal(*frames, check_exact=True)
    assert one.summary() == other.summary()
    assert one.steps == other.steps
    for array in ("state", "flags", "origin"):
        np.testing.assert_array_equal(*(getattr(model._nation.regions[0].health, array) for model in (one, other)))
    np.testing.assert_array_equal(*(model._nation.regions[0].trackers.chains.entries() for model in (one, other)))
    if one.settings.households:
        pd.testing.assert_frame_equal(one.household_outcomes(), other.household_outcomes(), check_exact=True)


@pytest.mark.parametrize("days", [0, 19, 33, 69])
def test_a_resumed_model_goes_on_bit_for_bit(path, days):
    model = saved_after(days, en.EpinomicModel(town(EVERYTHING), "tiers"), path)
    loaded = en.EpinomicModel.load(path)
    assert (loaded.date, loaded.running, loaded.today) == (model.date, model.running, model.today)
    assert_same_runs(model, loaded)
    assert loaded.summary()["days_red"] > 0
    assert loaded.summary()["traced"] > 0


SURPRISES = {"kind": "tiers", "levels": [{"name": "tax", "above": 0.0015, "consumption_tax": 0.2}]}


@pytest.mark.parametrize(
    "scenario",
    [
        lambda: town(EVERYTHING | {"warm_start": True, "agents": 5000}),
        lambda: village({"disease.continuous": True, "disease.substeps": 2}),
        lambda: village(
            {
                "economy": {"model": "rbc", "expectations": "surprise"},
                "history": [{"from": "2020-03-01"}],
                "policies.none.steps": [{"from": "2020-03-05", "activity": 0.7}],
            }
        ),
        lambda: case("sir-macro", {"agents": 50_000, "policies": {"it": SURPRISES}}),
    ],
    ids=["warm start", "substeps", "business cycle", "sir-macro"],
)
def test_every_kind_of_model_resumes(path, scenario):
    assert_same_runs(saved_after(15, en.EpinomicModel(scenario(), tracked=0), path), en.EpinomicModel.load(path))


class Moody(en.Worker):
    days_home = 0

    def step(self):
        if self.random.random() < 0.1:
            self.stays_home = not self.stays_home
        self.days_home += self.stays_home


class MoodyModel(en.EpinomicModel):
    worker_class = Moody

    def __init__(self, scenario, policy=None, replicate=0):
        super().__init__(scenario, policy, tracked=40, replicate=replicate)
        self.visitors = {"rows": [], "total": np.int64(0)}
        self.datacollector = mesa.DataCollector(
            {"infectious": lambda model: model.today["infectious"], "visitors": lambda model: model.visitors["total"]},
            agenttype_reporters={Moody: {"days_home": "days_home"}},
            agent_reporters={"days_home": lambda agent: getattr(agent, "days_home", 0)},
        )

    def step(self):
        super().step()
        self.visitors["rows"].append(int(self.rng.integers(len(self.people))))
        self.visitors["total"] += self.rng.integers(3)
        self.people.set_state(self.visitors["rows"][-3:], "exposed")


def counting_rule(seen):
    seen.memory["reviews"] = seen.memory.get("reviews", np.zeros(seen.runs)) + 1
    return {"activity": 1 / seen.memory["reviews"]}


def test_a_users_attributes_generators_rule_and_rows_resume(path):
    model = saved_after(30, MoodyModel(town(EVERYTHING), counting_rule), path)
    with pytest.raises(en.InputError, match="rule counting_rule, which is code"):
        MoodyModel.load(path)
    loaded = MoodyModel.load(path, counting_rule)
    assert_same_runs(model, loaded)
    assert loaded.visitors == model.visitors
    pd.testing.assert_frame_equal(*(each.datacollector.get_agent_vars_dataframe() for each in (model, loaded)))
    pd.testing.assert_frame_equal(*(each.datacollector.get_agenttype_vars_dataframe(Moody) for each in (model, loaded)))


def test_what_cannot_be_saved_is_named(path):
    model = en.EpinomicModel(village(), tracked=0)
    model.friends = nx.Graph()
    with pytest.warns(en.ModelWarning, match=r"leaves out EpinomicModel\.friends"):
        model.save(path)


def test_a_plain_models_checkpoint_opens_as_a_subclass_with_its_past(path):
    class Cautious(en.Worker):
        def step(self):
            self.stays_home = True

    class Careful(en.EpinomicModel):
        worker_class = Cautious

    model = saved_after(10, en.EpinomicModel(village({"population.size": 6000})), path)
    loaded = Careful.load(path)
    loaded.step()
    assert loaded.today["new_infections"] == 0
    past, rows = (each.datacollector.get_model_vars_dataframe() for each in (model, loaded))
    pd.testing.assert_frame_equal(rows[past.columns][:-1], past)
    assert not rows.isna().any().any()


def test_a_branch_before_policy_start_is_that_policys_own_run(path):
    saved_after(12, en.EpinomicModel(town(EVERYTHING), "ALL"), path)
    assert_same_runs(en.EpinomicModel.load(path, "tiers"), en.EpinomicModel(town(EVERYTHING), "tiers"))


def test_a_branch_can_bring_a_new_policy_a_vaccine_and_a_later_end(path):
    changes = {"policies.jab": {"vaccine_doses": 300, "tracing": 0.5}, "end": "2020-05-01"}
    saved_after(12, en.EpinomicModel(town(), "ALL"), path)
    branch = en.EpinomicModel.load(path, "jab", set=changes)
    branch.run_model()
    rows = branch.datacollector.get_model_vars_dataframe()
    assert rows.date.iloc[-1] == pd.Timestamp("2020-05-01")
    assert rows.new_vaccinations[19:21].tolist() == [0, 300]
    assert rows.new_traced.sum() > 0


def test_a_later_branch_takes_over_the_next_day_and_lifts_the_level(path):
    model = en.EpinomicModel(town(EVERYTHING), "tiers")
    while model.today["level"] != "red" or model.date.month < 3:
        model.step()
    model.save(path)
    branch = en.EpinomicModel.load(path, "LOCK")
    branch.step()
    assert [branch.today[name] for name in ("level", "activity", "transmission")] == ["none", 0.6, 0.9]


def test_a_checkpoint_needs_neither_the_table_of_people_nor_the_graph(path, tmp_path):
    table = tmp_path / "people.csv"
    rows = (f"p{n},{20 + n % 50},h{n // 3},low-risk,{1000 * n}" for n in range(300))
    table.write_text("\n".join(["id,age,household,sector,income", *rows]), encoding="utf-8")
    own = {"population": {"people": {"file": str(table)}}, "contacts.network_share": 0.5, "disease.initial_exposed": 9}
    graph = nx.cycle_graph(f"p{n}" for n in range(300))
    model = saved_after(5, en.EpinomicModel(town(EVERYTHING | own), "tiers", network=graph), path)
    table.unlink()
    loaded = en.EpinomicModel.load(path)
    assert_same_runs(model, loaded)
    assert set(loaded.contact_graph("network")["p0"]) == {"p1", "p299"}


def rewritten(path, name, change):
    with zipfile.ZipFile(FORMAT_1) as old, zipfile.ZipFile(path, "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return path


def test_a_pickled_array_is_refused_and_never_run(path, tmp_path):
    class Touches:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    pickled = io.BytesIO()
    np.save(pickled, np.array([Touches()]), allow_pickle=True)
    with pytest.raises(en.InputError, match="damaged"):
        en.EpinomicModel.load(rewritten(path, "0.npy", lambda _: pickled.getvalue()))
    assert not (tmp_path / "ran").exists()


def test_a_cut_or_altered_file_is_refused_by_name(path):
    content = FORMAT_1.read_bytes()
    for damaged in (b"", b"start = 2020-01-01", content[:-50], content[:900] + bytes(20) + content[920:]):
        path.write_bytes(damaged)
        with pytest.raises(en.InputError, match=r"model\.checkpoint is damaged"):
            en.EpinomicModel.load(path)
    with pytest.raises(en.InputError, match=r"Cannot read the checkpoint .*absent"):
        en.EpinomicModel.load(path.with_name("absent"))


@pytest.mark.parametrize(
    "key",
    [
        "people.households.members",
        "people.venues.sizes",
        "people.group_sizes",
        "epidemic.state",
        "epidemic.order",
        "epidemic.infections.person",
        "epidemic.quarantine.until",
        "epidemic.totals.levels",
    ],
)
def test_an_index_out_of_range_is_refused_before_any_kernel_reads_it(path, key):
    tree = holder = read_archive(FORMAT_1)
    *parents, name = key.split(".")
    for parent in parents:
        holder = holder[parent]
    holder[name] = holder[name].astype(np.int64) + 1_000_000
    write_archive(path, tree)
    with pytest.raises(en.InputError, match=f"damaged.*{name} is out of range"):
        en.EpinomicModel.load(path)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"policy": "LOKC"}, "Did you mean LOCK"),
        ({"set": {"population.seed": 2}}, "cannot change in mid-run"),
        ({"set": {"end": "2020-03-01"}}, "end cannot come before"),
        ({"set": {"policies.tiers": None}, "policy": "ALL"}, "the level 'red'|must keep"),
    ],
)
def test_changes_that_would_rewrite_the_past_are_refused(options, complaint):
    with pytest.raises(en.InputError, match=complaint):
        en.EpinomicModel.load(FORMAT_1, **options)


def test_saving_replaces_a_checkpoint_and_no_other_file(path):
    model = saved_after(1, en.EpinomicModel(village(), tracked=0), path)
    assert en.EpinomicModel.load(saved_after(1, model, path) and path).steps == 2
    path.write_text("my thesis", encoding="utf-8")
    with pytest.raises(en.InputError, match="is not a checkpoint"):
        model.save(path)
    assert [file.read_text(encoding="utf-8") for file in path.parent.iterdir()] == ["my thesis"]
