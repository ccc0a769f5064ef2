"""A policy's own `set`."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.experiments.jobs import Batch, perform
from epinomics.inputs.scenario_files import scenario_text
from support import ENGINES, rows_of, town

CHANGES = {"behaviour.fear": 0.5, "disease.transmissibility": {"2020-02-01": 1.0, "2020-02-10": 0.8}}
BRAVE = {"policies": {"usual": {"activity": 0.6}, "changed": {"activity": 0.6, "set": CHANGES}}}


@pytest.mark.parametrize("engine", ENGINES)
def test_a_policys_settings_act_as_if_the_scenario_had_them_and_leave_other_policies_alone(engine):
    together = en.run(town(BRAVE), engine=engine)
    for name, changes in (("usual", {}), ("changed", CHANGES)):
        alone = en.run(town({"policies": {name: {"activity": 0.6}}} | changes), engine=engine)
        pd.testing.assert_frame_equal(rows_of(together, name), rows_of(alone, name))


def test_they_survive_being_written_to_a_file(tmp_path):
    (tmp_path / "saved.toml").write_text(scenario_text(town(BRAVE)), encoding="utf-8")
    pd.testing.assert_frame_equal(en.run(tmp_path / "saved.toml").summary, en.run(town(BRAVE)).summary)


def test_they_can_be_varied_over_runs_and_prevail_over_the_scenarios_own():
    fear = np.array([0.01, 0.5])

    def deaths(key):
        return perform(Batch(town(BRAVE), ["changed"], np.zeros(2, int), values={key: fear}))["summary"]["deaths"]

    bold, timid = deaths("policies.changed.set.behaviour.fear").to_pylist()
    assert bold > timid
    assert deaths("behaviour.fear").to_pylist() == pytest.approx([timid, timid])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"behaviour.faer": 1}, r"policies\.ALL\.set\.behaviour\.faer is not a setting\. Did you mean fear"),
        ({"behaviour": {"fear": -1}}, r"set\.behaviour\.fear must be at least 0"),
        ({"population.size": 10}, "cannot differ between policies"),
        ({"economy.model": "rbc"}, "other columns"),
        ({"vaccine.efficacy_severe": 0.5}, r"has no \[vaccine\]"),
        ({"disease.initial_exposed": 1e9}, r"policies\.ALL\.set: .*more than the population"),
        ({"hospital.icu_beds": {"file": "beds.csv"}}, "cannot come from a file"),
        (3, "must be a table"),
    ],
)
def test_a_wrong_one_is_named(changes, message):
    with pytest.raises(en.InputError, match=message):
        town({"policies.ALL.set": changes})
