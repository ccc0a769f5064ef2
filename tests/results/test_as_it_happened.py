"""A run beside what really happened, and the bundled Lombardia that shows it."""

import numpy as np
import pytest

import epinomics as en
from epinomics.results.catalogue import findings_of
from support import village

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")
REAL = {
    "policy_start": "2020-03-09",
    "policies": {"real": {"transmission": 0.7}, "strict": {"transmission": 0.3}},
    "reference": "real",
    "calibration.policy": "real",
    "observed.weekly_deaths": {"2020-03-08": 7, "2020-03-15": 14, "2020-03-22": 28},
    "caveats": "These are <made up>.",
}


def test_the_real_policy_stands_beside_the_reported_deaths_and_the_others_depart_from_it():
    results = en.run(village(REAL))
    deaths, found = results.summary.set_index("policy").deaths, findings_of(results)
    same_days = results.daily.query("policy == 'real' and '2020-03-09' <= date <= '2020-03-22'").new_deaths.sum()
    said = " ".join(found.headline)
    assert f'42 deaths were reported from 9 Mar 2020 to 22 Mar 2020. On those days "real" has {same_days:.0f}.' in said
    assert f'"strict" has {deaths.real - deaths.strict:,.0f} fewer deaths' in said
    assert found.limits[0] == "These are <made up>."
    assert results.figures[0] == "as_it_happened"
    actual, departures = results.plot().axes[:2]
    np.testing.assert_allclose(sorted(actual.lines[-1].get_ydata()), [2, 4])
    assert departures.lines[1].get_ydata()[-1] == pytest.approx(deaths.strict - deaths.real)


def test_weeks_of_deaths_cannot_overlap():
    with pytest.raises(en.InputError, match="2020-03-10 is less than a week after 2020-03-08"):
        village({"observed.weekly_deaths": {"2020-03-08": 7, "2020-03-10": 14}})


@pytest.mark.filterwarnings("error::epinomics.ModelWarning")
def test_lombardia_as_it_happened_needs_no_data_and_is_close_to_the_record(tmp_path):
    results = en.run("lombardia-actual", engine="mean-field", data=tmp_path, set={"uncertainty.draws": 3})
    year = results.daily.query("policy == 'actual' and date >= '2020-11-01'")
    assert year.new_deaths.sum() == pytest.approx(16_624, rel=0.1)
    assert year.icu.max() == pytest.approx(949, rel=0.15)
    deaths = results.summary.set_index("policy").deaths
    assert deaths.always_red < deaths.two_weeks_earlier < deaths.actual < deaths.always_yellow < deaths.no_vaccine
    assert results.uncertainty_summary.deaths.nunique() == 18
    assert "In reality 17,134 deaths were reported." in findings_of(results).headline
