"""A forecast reads nothing that is dated after its own date. The files here are invented."""

import shutil

import numpy as np
import pandas as pd
import pytest

import epinomics as en

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")

TODAY = pd.Timestamp("2021-05-16")
QUANTILES = 4 * 23
DAYS = pd.date_range("2021-01-01", "2021-07-31", name="date")
SCENARIO = """
start = 2021-01-01
end = 2021-07-31
population.by_age = [1e6, 1e6, 1e6, 1e6, 1e6, 1e6, 1e6, 1e6, 1e6]
population.employment = [0.5, 0.8, 0.8, 0.7, 0.3]
contacts = {{ low_risk = 5, high_risk = 7, transport = 4, isolated = 2 }}
hospital.icu_beds = {{ file = "beds.csv" }}
reporting.detected_share = {{ linear = {{ 2021-01-01 = 0.3, 2021-06-01 = {later} }} }}
strains.new = {{ transmissibility = 1.5, imported_cases = {{ file = "variant.csv" }} }}
vaccination.first.doses = {{ file = "doses.csv" }}
history = [{{ from = 2021-05-17, transmission = {later} }}]
levels = {{ mild.transmission = 0.8, strict.transmission = 0.5 }}
policies.actual = {{ kind = "levels", dates = {{ file = "stringency.csv", above = {{ mild = 20, strict = 60 }} }} }}

[disease]
model = "favero"
initial_exposed = 1000
severe_probability = 0.05
icu_probability = 0.2
icu_fatality_probability = 0.4
ward_fatality_probability = 0.1
ward_days = {ward_days}
transmissibility = {{ file = "transmissibility.csv" }}
relative_severity = {{ file = "severity.csv" }}
relative_fatality = {{ linear = {{ 2021-02-01 = 0.9, 2021-06-01 = {later} }} }}
relative_icu_need = {{ 2021-01-01 = 0.9, 2021-05-17 = {later} }}

[observed]
file = "deaths.csv"
corrections = "backdate"
files = [
  {{ file = "wards.csv" }},
  {{ file = "icu.csv" }},
  {{ file = "cases.csv", period = "week-beginning" }},
  {{ file = "late.csv" }},
]

[calibration]
seroprevalence = {{ 2021-06-01 = {later} }}
mobility.file = "mobility.csv"
{calibration}

[calibration.free]
"disease.transmissibility" = {{ prior = [{later}, 2], every_days = 14, drift = 0.2 }}
"disease.ward_days" = {{ prior = [5, 20] }}
"levels.mild.transmission" = {{ prior = [{later}, 0.9], source = "a later fit" }}
"""


def inputs():
    generator = np.random.default_rng(0)

    def wave(size, delay):
        return pd.Series(generator.poisson(size * np.exp(np.sin((np.arange(len(DAYS)) - delay) / 25))), DAYS)

    deaths, flat = wave(50, 23), pd.Series(1.0, DAYS)
    deaths[TODAY] += 400  # which a fall on the next day would show to be a stray
    mobility = {"country_region": "Land", "sub_region_1": ""}
    mobility |= {f"{place}_percent_change_from_baseline": -wave(9, 23) for place in ("workplaces", "transit_stations")}
    return {
        "deaths": deaths.cumsum().to_frame("cumulative_deaths"),
        "cases": wave(3000, 10).rolling(7).sum().shift(-6)[DAYS.day_of_week == 3].dropna().to_frame("new_cases"),
        "wards": wave(2000, 21).to_frame("hospital"),
        "icu": wave(300, 24).to_frame("icu"),
        "late": wave(300, 24)["2021-06-01":].to_frame("icu"),
        "beds": (900 * flat).to_frame("beds"),
        "variant": (5 * flat).to_frame("cases"),
        "doses": (20_000 * flat).to_frame("doses"),
        "stringency": (70 * flat).to_frame("stringency"),
        "transmissibility": flat.to_frame("rate"),
        "severity": (0.9 * flat).to_frame("share"),
        "mobility": pd.DataFrame(mobility),
    }


def forecast(folder, files, later=0.5, ward_days=10, calibration=""):
    for name, table in files.items():
        table.to_csv(folder / f"{name}.csv")
    (folder / "land.toml").write_text(SCENARIO.format(later=later, ward_days=ward_days, calibration=calibration))
    results = en.calibrate(folder / "land.toml", backtest=TODAY.date())
    return [*results.quantiles.value, *results.forecasts[["forecast", "low", "high", "no_change"]].to_numpy().ravel()]


def scaled(table, rows, factor):
    table = table.copy()
    for name in table.select_dtypes("number"):
        table[name] = np.where(rows, table[name] * factor, table[name])
    return table


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return forecast(tmp_path_factory.mktemp("original"), inputs())


def test_a_forecast_does_not_move_when_every_input_after_its_date_does(tmp_path, original):
    files = {name: scaled(table, table.index > TODAY, 0.1) for name, table in inputs().items()}
    files["cases"] = scaled(files["cases"], files["cases"].index == "2021-05-13", 9)  # its week ends after the date
    files["deaths"] = inputs()["deaths"]
    files["deaths"][TODAY + pd.Timedelta(days=1) :] -= 400
    files["deaths"]["2021-05-27":] -= 3000  # which is to be taken off the weeks before it
    assert forecast(tmp_path, files, later=0.1) == original


def test_a_forecast_is_the_same_when_every_file_ends_on_its_date(tmp_path, original):
    files = inputs()
    files = {name: table[:TODAY] for name, table in files.items()} | {"late": files["icu"][:TODAY]}
    assert forecast(tmp_path, files)[:QUANTILES] == original[:QUANTILES]  # the rest are of the days reported later


@pytest.mark.parametrize("name", ["deaths", "cases", "wards", "icu"])
def test_a_forecast_moves_when_an_input_before_its_date_does(tmp_path, original, name):
    table = inputs()[name]
    factor = 1.02 if name == "deaths" else 1.3
    changed = scaled(table, table.index > TODAY - pd.Timedelta(days=12), factor)
    assert forecast(tmp_path, inputs() | {name: changed})[:QUANTILES] != original[:QUANTILES]


@pytest.mark.parametrize("mark", ["until = 2021-07-31", '[uncertainty.sample]\n"disease.ward_days" = [9, 11]'])
def test_a_scenarios_assumed_values_count_but_not_its_fitted_ones(tmp_path, original, mark):
    assert forecast(tmp_path, inputs(), ward_days=14) != original
    assert forecast(tmp_path, inputs(), ward_days=14, calibration=mark) == forecast(
        tmp_path, inputs(), calibration=mark
    )


def test_a_countrys_forecast_does_not_move_when_its_publishers_files_do_after_the_date(real_data, tmp_path, cli):
    if not any(real_data.rglob("confirmed_deaths.csv")):
        pytest.skip("needs the files of new --country")
    data, changed = shutil.copytree(real_data, tmp_path / "data", copy_function=shutil.copyfile), set()
    assert cli("new", "be.toml", "--country", "Belgium", "--data", str(data)).code == 0
    before = en.calibrate(tmp_path / "be.toml", backtest=TODAY.date(), data=data)
    for path in (
        path for path in data.rglob("*.csv") if any(name.endswith(path.name) for name in before.manifest["data"])
    ):
        table = pd.read_csv(path)
        later = table.columns[pd.to_datetime(table.columns, format="%d%b%Y", errors="coerce") > TODAY]
        rows = table["Day"] > str(TODAY.date()) if "Day" in table else slice(None)
        if len(columns := table.columns[3:4] if "Day" in table else later):
            table.loc[rows, columns] = table.loc[rows, columns] // 2
            table.to_csv(path, index=False)
            changed.add(path.name)
    assert len(changed) >= 6  # deaths, cases, two kinds of patient, doses and measures
    after = en.calibrate(tmp_path / "be.toml", backtest=TODAY.date(), data=data)
    pd.testing.assert_frame_equal(after.quantiles, before.quantiles)
    assert not after.quantile_scores.observed.equals(before.quantile_scores.observed)
