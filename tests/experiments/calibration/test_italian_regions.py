import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.inputs.region_scenario import region_text
from epinomics.inputs.regions import all_regions
from support import CASES, ROOT, case

REGIONAL = "italy/dpc/dpc-covid19-ita-regioni.csv"
PAPERS_ORDER = ["LOCK", "AGE_SEC", "SEC", "AGE", "ALL"]


def test_every_regions_new_scenario_has_its_own_people_and_survey(tmp_path):
    for region in all_regions():
        (tmp_path / "new.toml").write_text(region_text(region), encoding="utf-8")
        scenario = en.load_scenario(tmp_path / "new.toml")
        assert scenario.population.by_age == region.by_age
        assert scenario.observed.region == region.name
        assert list(scenario.calibration.seroprevalence.values()) == [region.seroprevalence]


def test_an_unknown_region_lists_the_known_ones(cli):
    done = cli("new", "x.toml", "--region", "Lombardie du Nord")
    assert done.code == 2
    assert all(region.name in done.err for region in all_regions())


def test_a_copy_of_a_bundled_region_keeps_its_comments_and_carries_its_sample(cli, tmp_path):
    assert cli("new", "mine.toml", "--from", "veneto").code == 0
    text = (tmp_path / "mine.toml").read_text(encoding="utf-8")
    assert "# fitted" in text
    assert "sample_file" not in text
    copied = pd.DataFrame(en.load_scenario(tmp_path / "mine.toml").uncertainty.sample)
    np.testing.assert_allclose(copied, pd.read_csv(ROOT / "scenarios" / "veneto-sample.csv"))


@pytest.mark.filterwarnings("error::epinomics.ModelWarning")
@pytest.mark.parametrize(("name", "deaths", "survey"), [("lombardia", 17_535, 0.075), ("veneto", 2_401, 0.019)])
def test_bundled_regions_match_the_record_and_rank_policies_as_the_paper_does(name, deaths, survey, tmp_path):
    results = en.run(name, engine="mean-field", data=tmp_path, set={"uncertainty.draws": 5})
    daily = results.daily[results.daily.policy == "ALL"].set_index("date")
    assert daily.dead["2020-10-31"] == pytest.approx(deaths, rel=0.05)
    assert 1 - daily.susceptible["2020-07-15"] / results.scenario.population.total == pytest.approx(survey, rel=1 / 3)
    assert list(results.summary.sort_values("deaths").policy) == PAPERS_ORDER
    assert results.uncertainty_summary.deaths.nunique() == 25


@pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")
def test_a_new_region_fits_its_real_series_in_one_step(real_data, cli, tmp_path):
    assert cli("new", "v.toml", "--region", "veneto").code == 0
    results = en.calibrate(tmp_path / "v.toml", data=real_data, set={"calibration.draws": 1, "calibration.starts": 1})
    statistics = results.statistics.set_index("series")
    assert statistics.r2.min() >= 0.9
    assert statistics.fitted_total["deaths"] == pytest.approx(2_401, rel=0.05)
    assert results.manifest["until"] == "2020-10-31"
    assert "mobility" in results.tables


@pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")
def test_an_italian_excel_export_gives_the_same_fit(real_data, cli, tmp_path):
    table = pd.read_csv(real_data / REGIONAL, parse_dates=["data"], nrows=21 * 90)
    export = table.to_csv(index=False, sep=";", decimal=",", date_format="%d/%m/%Y %H:%M", lineterminator="\r\n")
    (tmp_path / "export.csv").write_bytes(f"Attività ospedaliera;;\r\n{export}".encode("cp1252", "replace"))
    free = {"disease.initial_exposed": {"bounds": [10, 1e5]}, "disease.icu_probability": {"bounds": [0.1, 1]}}
    settings = {"calibration": {"free": free, "draws": 20, "starts": 1}}
    clean = en.calibrate(
        case("nineteen-groups", settings), observed=real_data / REGIONAL, region="Lombardia", until="2020-05-15"
    )
    (tmp_path / "mine.toml").write_text(
        f"extends = '{CASES / 'nineteen-groups.toml'}'\n[calibration]\ndraws = 20\nstarts = 1\n[calibration.free]\n"
        + "".join(f"{key} = {{ bounds = {entry['bounds']} }}\n" for key, entry in free.items()),
        encoding="utf-8",
    )
    command = ("calibrate", "mine.toml", "--observed", "export.csv", "--until", "2020-05-15", "--out", "fit")
    assert "--region" in cli(*command).err
    assert "Choose from: Abruzzo" in cli(*command, "--region", "Atlantis").err
    assert cli(*command, "--region", "lombardy").code == 0
    assert en.load_scenario(tmp_path / "fit").uncertainty == clean.scenario.uncertainty
    assert (tmp_path / "fit" / "figures" / "fit.png").is_file()


def test_a_file_without_the_needed_columns_is_refused(cli, tmp_path):
    (tmp_path / "cases.csv").write_text("date,cases\n2020-03-01,4\n", encoding="utf-8")
    done = cli("calibrate", "veneto", "--observed", "cases.csv")
    assert done.code == 2
    assert "at least one of deaths, hospital and icu" in done.err
