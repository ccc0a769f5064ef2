"""A kernel can be called by hand, and stepped through with compiling switched off."""

import json
import os
import subprocess
import sys

import pytest

import epinomics as en
from epinomics.aggregate.kernels.transmission import share_active
from epinomics.inputs.scenario_files import scenario_text
from support import ENGINES, town

PROGRAM = """
import json, sys, epinomics as en
print(json.dumps([en.run(sys.argv[1], engine=engine, runs=1).summary.infections[0] for engine in sys.argv[2:]]))
"""


def test_a_formula_can_be_called_with_plain_numbers():
    assert share_active(0.1, 0.2) == pytest.approx(0.9 / 1.2)


@pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")
def test_every_engine_gives_the_same_epidemic_uncompiled(tmp_path):
    small = {"population.by_age": [60] * 9, "end": "2020-02-13", "policy_start": "2020-02-08", "history": []}
    own = {"policies": {"shut": {"activity": 0.5}}, "reference": None, "contacts.household_share": 0.3}
    path = tmp_path / "small.toml"
    path.write_text(scenario_text(town(small | own | {"hospital.icu_beds": 1})), encoding="utf-8")
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", PROGRAM, str(path), *ENGINES]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    compiled = [en.run(path, engine=engine, runs=1).summary.infections[0] for engine in ENGINES]
    assert json.loads(done.stdout) == pytest.approx(compiled, rel=1e-9)
