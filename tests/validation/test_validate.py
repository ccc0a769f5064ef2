"""`validate`, and the ledger that gives each row its status."""

import math

import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.economies.rbc import equations as rbc_model
from epinomics.aggregate.economies.sir_macro import economy as sir_macro
from epinomics.aggregate.errors import ConvergenceError
from epinomics.inputs.data_folder import DataFolder
from epinomics.validation.ledger import Ledger, Tolerance
from epinomics.validation.pins import held_to_pins, read_pins


@pytest.fixture
def ledger(tmp_path):
    return Ledger("A paper", DataFolder(tmp_path))


@pytest.mark.parametrize(
    ("printed", "computed", "options", "status"),
    [
        ("2.50", 2.504, {}, "reproduced"),
        ("2.50", 2.506, {}, "failed"),
        ("2.5", 2.54, {}, "reproduced"),
        ("1.5e4", 15_400, {}, "reproduced"),
        ("2.50", 2.5, {"fitted": "Tuned."}, "fitted"),
        ("2.50", 2.6, {"fitted": "Tuned."}, "failed"),
        ("2.50", 2.6, {"cause": "A misprint."}, "differs"),
        ("2.50", math.nan, {"cause": "A misprint."}, "failed"),
        ("2.50", None, {}, "failed"),
        ("100", 101, {"tolerance": Tolerance("Noise.", relative=0.02)}, "reproduced"),
    ],
)
def test_the_printed_digits_decide_the_status(ledger, printed, computed, options, status):
    ledger.compare("x", printed, computed, **options)
    assert ledger.rows[0].status == status


def test_a_difference_is_shown_with_its_size_and_cause(ledger):
    ledger.compare("x", "200", 150, cause="A misprint.")
    assert ledger.rows[0].note == "Differs by -50 (-25%). A misprint."


def test_with_the_data_every_paper_reproduces(real_data):
    results = en.validate()
    rows = results.validation
    assert rows[rows.status.isin(["failed", "skipped"])].quantity.tolist() == []
    published = rows[(rows.status == "reproduced") & ~rows.quantity.str.startswith("Equations")]
    assert len(published) >= 80
    assert rows[rows.status == "reproduced"].paper.nunique() == 7
    assert not rows.duplicated(["paper", "quantity"]).any()
    assert (rows.note[rows.status != "reproduced"] != "").all()
    assert len(results.figures) == 14
    pinned = rows[rows.status.isin(["differs", "fitted"])]
    assert set(zip(pinned.paper, pinned.quantity, strict=True)) == set(read_pins())


@pytest.mark.parametrize(
    ("quantity", "computed", "options", "status"),
    [
        ("Table 2: daily discount factor β", 0.9998893, {"cause": "A misprint."}, "differs"),
        ("Table 2: daily discount factor β", 0.9998, {"cause": "A misprint."}, "failed"),
        ("Table 2: daily discount factor β", 0.9992, {"cause": "A misprint."}, "failed"),
        ("Not pinned", 0.5, {"cause": "A misprint."}, "failed"),
        ("Not pinned", 0.9992, {"fitted": "Tuned."}, "failed"),
        ("Not pinned", 0.9992, {}, "reproduced"),
    ],
)
def test_a_row_that_differs_or_was_fitted_must_keep_its_pinned_value(tmp_path, quantity, computed, options, status):
    ledger = Ledger("Giuli and Maugeri", DataFolder(tmp_path))
    ledger.compare(quantity, "0.9992", computed, **options)
    assert held_to_pins(ledger.rows)[0].status == status


def test_a_small_change_in_a_row_that_differs_is_exit_1(cli, monkeypatch, tmp_path):
    check = Ledger.compare

    def nudged(ledger, quantity, printed, computed, *more, cause="", **options):
        check(ledger, quantity, printed, computed * 1.001 if cause else computed, *more, cause=cause, **options)

    monkeypatch.setattr(Ledger, "compare", nudged)
    ended = cli("validate", "--paper", "eichenbaum", "--out", "out")
    assert ended.code == 1
    assert "Optimal tax: dead" in ended.err
    assert "from its pinned 0.215" in " ".join(ended.out.split())


def test_without_data_it_checks_the_rest_and_names_what_it_lacks(cli, tmp_path):
    (tmp_path / "empty").mkdir()
    papers = ("--paper", "de-corato", "--paper", "eichenbaum")
    ended = cli("validate", *papers, "--data", "empty", "--out", "out")
    assert ended.code == 0, ended.err
    assert "Warning" not in ended.err
    rows = pd.read_csv(tmp_path / "out" / "validation.csv")
    assert list(rows) == ["paper", "quantity", "published", "computed", "tolerance", "status", "note"]
    assert set(rows.status) == {"reproduced", "differs", "skipped"}
    for name in ("kielmc.csv.bz2", "p_vector.csv", "ert_results_baseline.csv"):
        assert name in ended.out
        assert rows.note[rows.status == "skipped"].str.contains(name).any()
    assert "Optimal tax: peak" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert en.load_results(tmp_path / "out").plot("eichenbaum_tax").axes


def test_a_fault_in_the_economy_fails_the_published_figures_and_the_equations(monkeypatch, tmp_path):
    monkeypatch.setattr(rbc_model, "DAYS_IN_A_YEAR", 300)
    rows = en.validate(paper="giuli-maugeri", data=tmp_path).validation
    failed = rows.quantity[rows.status == "failed"]
    assert failed.str.startswith("Table 2").any()
    assert failed.str.startswith("Equations").any()


def test_a_solver_that_gives_up_is_a_failed_row_and_exit_1(cli, monkeypatch, tmp_path):
    def give_up(*_):
        raise ConvergenceError("No equilibrium.")

    monkeypatch.setattr(sir_macro, "solve_equilibrium", give_up)
    ended = cli("validate", "--paper", "eichenbaum", "--out", "out")
    assert ended.code == 1
    assert pd.read_csv(tmp_path / "out" / "validation.csv").status.tolist() == ["failed"]


def test_an_unknown_paper_is_refused():
    with pytest.raises(en.InputError, match="Did you mean carranza"):
        en.validate(paper="caranza")
