import pytest

import epinomics as en
from support import village

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")

CITY = {"population.size": 1e6, "disease.initial_infectious": 500, "calibration.draws": 5, "calibration.starts": 1}
TRUTH = {"disease.transmission_rate": 0.3, "reporting.detected_share": 0.25, "reporting.delay_days": 7.4}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "city.csv"
    daily = en.run(village(CITY | TRUTH)).daily
    daily[["date", "new_deaths", "reported_cases"]].rename(columns={"reported_cases": "new_cases"}).to_csv(
        path, index=False
    )
    return path


def test_a_known_detected_share_and_delay_are_recovered(data):
    free = {key: {"bounds": [value / 3, value * 3]} for key, value in TRUTH.items()}
    results = en.calibrate(village(CITY | {"reporting.detected_share": 0.5, "calibration.free": free}), observed=data)
    assert results.parameters.set_index("parameter").best.to_dict() == pytest.approx(TRUTH, rel=1e-2)
    assert list(results.statistics.series) == ["deaths", "cases"]


def test_by_default_the_detected_share_is_fitted_through_time(data):
    results = en.calibrate(village(CITY | {"reporting.detected_share": 0.4}), observed=data)
    assert results.parameters.parameter.str.startswith("reporting.detected_share.").sum() > 1
    assert results.statistics.r2.min() > 0.99


def test_cases_cannot_be_fitted_without_reporting(data):
    with pytest.raises(en.InputError, match=r"needs a \[reporting\] section"):
        en.calibrate(village(CITY | {"calibration.series": "cases"}), observed=data)
