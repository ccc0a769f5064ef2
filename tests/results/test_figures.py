import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import epinomics as en
from epinomics.aggregate.plan import compile_plan
from epinomics.results.figures import style
from epinomics.results.figures.matrix import matrix_under
from epinomics.results.figures.run_outcomes import _name_points
from support import case, rows_of, town, village

TIERS = {"kind": "tiers", "act_probability": 0.5, "levels": [{"name": "high", "above": 0.02, "transmission": 0.3}]}
MANY = {f"a policy with a long name, number {n}": {"activity": 1 - n / 100} for n in range(50)}
OWN_DISEASE = {
    "model": "custom",
    "compartments": ["susceptible", "ill", "recovered", "dead"],
    "infectiousness": {"ill": 1},
    "initial": {"ill": 10},
    "transmission_rate": 0.3,
    "transitions": [
        {"from": "susceptible", "to": "ill", "susceptibility": 1},
        {"from": "ill", "to": "recovered", "rate": 0.1},
    ],
}


def assert_nothing_is_cut_off(figure):
    style.render(figure, "png")
    drawn, page = figure.get_tightbbox(), figure.bbox_inches
    assert page.contains(*drawn.min)
    assert page.contains(*drawn.max)


def test_only_the_figures_that_apply_are_offered():
    assert en.run(village({"economy": None})).figures == ("overview", "deaths", "infections")
    assert en.run(village({"keep_runs": 0})).figures == ("overview",)
    assert {"hospitals", "economy", "trade_off", "ages", "matrix"} < set(en.run(town()).figures)
    batch = en.run(village({"policies": {"tiers": TIERS}}), runs=20)
    assert {"distributions", "fans", "levels"} < set(batch.figures)
    with pytest.raises(en.InputError, match="Did you mean deaths"):
        batch.plot("detahs")


@pytest.mark.parametrize(
    ("scenario", "names"),
    [
        (lambda: town(), ("overview", "ages", "matrix")),
        (lambda: village({"policies": MANY, "title": "A long title. " * 30}), ("overview",)),
        (lambda: village({"keep_runs": 0}), ("overview",)),
        (lambda: village({"disease": OWN_DISEASE, "end": "2020-03-02"}), ("deaths",)),
        (lambda: case("stochastic-lockdown", {"runs": 20, "costs": {}}), ("fans", "distributions", "sectors")),
    ],
)
def test_figures_stay_on_the_page_with_no_warning(scenario, names, recwarn):
    results = en.run(scenario())
    recwarn.clear()
    for name in names:
        figure = results.plot(name)
        assert_nothing_is_cut_off(figure)
        assert figure.caption
    assert not recwarn.list


def test_lines_are_the_daily_rows_in_each_policys_own_colour_beside_what_was_observed(tmp_path):
    (tmp_path / "seen.csv").write_text("date,hospital\n2020-03-01,7\n2020-03-02,9\n", encoding="utf-8")
    results = en.run(town({"observed": {"file": str(tmp_path / "seen.csv")}}))
    lines = results.plot("hospitals").axes[1].lines
    for policy, colour in style.policy_colours(results).items():
        (line,) = (line for line in lines if line.get_color() == colour)
        rows = rows_of(results, policy)["2020-02-20":]
        np.testing.assert_allclose(line.get_ydata(), rows.hospital + rows.hospital_mild)
    assert [7, 9] in [list(line.get_ydata()) for line in lines]


def test_a_narrow_band_of_runs_does_not_hide_a_wide_band_of_parameters():
    scenario = village({"uncertainty": {"sample": {"disease.death_rate": [0.02, 0.01, 0.03, 0.04]}}})
    results = en.run(scenario, engine="stochastic", runs=5)
    (band,) = results.plot("deaths").axes[1].collections
    assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(results.uncertainty_summary.deaths.quantile(0.95))


def test_the_matrix_keeps_the_historys_measures_under_the_policys_own():
    scenario = town({"policies": {"home": {"activity": 0}, "school": {"schools_open": True}}})
    plan, contacts = compile_plan(scenario), scenario.contacts
    home, school = (matrix_under(plan, policy) for policy in scenario.policies.values())
    np.testing.assert_allclose(home, contacts.isolated)
    assert school[0, 0] == pytest.approx(contacts.high_risk)
    assert school[2, 2] > contacts.isolated


def test_drawing_leaves_matplotlib_as_it_was_and_a_figure_shows_itself():
    script = """
import sys, matplotlib
before = dict.copy(matplotlib.rcParams)
from epinomics.results.figures import style
assert style.new_figure("title")[0]._repr_png_().startswith(b"\\x89PNG")
assert "matplotlib.pyplot" not in sys.modules and dict.copy(matplotlib.rcParams) == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_policys_name_is_not_written_across_a_neighbours_bar():
    axes = Figure(dpi=style.DOTS_AN_INCH).subplots()
    axes.set(xlim=(0, 1), ylim=(0, 1))
    _name_points(axes, {"near": (0.5, 0.5)}, [((0.53, 0.1), (0.53, 0.9))], {"near": "black"})
    assert [text.get_horizontalalignment() for text in axes.texts] == ["right"]
