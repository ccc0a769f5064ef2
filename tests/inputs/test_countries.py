"""`data fetch --country` and `new --country`. Every download goes to a loopback server."""

import gzip
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from tests.inputs.test_fetch import publisher

import epinomics as en
import epinomics.aggregate.engines
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import DECADES
from epinomics.inputs.countries import all_countries, find_country
from epinomics.inputs.country_data import CountryData
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import read_linked_files
from epinomics.inputs.observed_links import observed_series
from epinomics.inputs.publishers import demography, downloads
from invented_country import day, publishers_files, write_files


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EPINOMICS_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("EPINOMICS_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("epinomics.inputs.fetch.PAUSES", (0, 0, 0))


@pytest.fixture
def data(tmp_path):
    return write_files(tmp_path / "data", publishers_files())


@pytest.fixture
def mirror():
    with publisher() as server:
        bodies = {name: text.encode() for name, text in publishers_files().items()}
        server.files = {name: (200, body, len(body)) for name, body in bodies.items()}
        yield server


def read(path):
    return read_linked_files(en.load_scenario(path), DataFolder())


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        ("GBR", ["UK", "gb", "gbr", "united kingdom", "Great Britain"]),
        ("USA", ["usa", "U.S.", "United States of America", "the United States"]),
        ("CZE", ["Czechia", "CZECH REPUBLIC", "Czech_Republic"]),
        ("CIV", ["Cote d'Ivoire", "Côte d’Ivoire", "ivory coast"]),
        ("TTO", ["Trinidad & Tobago"]),
        ("NER", ["Niger"]),
    ],
)
def test_a_country_is_known_by_its_names_and_codes(code, spellings):
    assert {find_country(name).code for name in spellings} == {code}


def test_no_two_countries_share_a_name_or_a_code():
    assert all(find_country(name) is one for one in all_countries() for name in (*one.names, one.code, one.short_code))


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--country Belguim", "Did you mean Belgium?"),
        ("--country Veneto", '--region "Veneto"'),
        ("--country Belgium", "epinomics data fetch --country BEL"),
        ("--country Belgium --region Veneto", "not both"),
    ],
)
def test_what_cannot_be_written_says_what_to_do_and_leaves_no_file(cli, tmp_path, options, advice):
    done = cli("new", "c.toml", *options.split())
    assert done.code == 2
    assert advice in " ".join(done.err.split())
    assert not (tmp_path / "c.toml").exists()


def test_every_address_on_github_is_pinned_but_for_an_archived_repository():
    urls = [one.url for one in downloads.country_downloads(find_country("Japan")) if "github" in one.url]
    moving = [url for url in urls if not re.fullmatch(r"[0-9a-f]{40}|v[\d.]+", url.split("/")[5])]
    assert all("/owid/covid-19-data/" in url for url in moving)
    assert sum("/Japan/contact_matrices/prem_2017/" in url for url in urls) == 4


def test_two_countries_are_fetched_side_by_side_and_each_gets_its_own_contacts(cli, mirror):
    for code, contacts in (("CZE", 0.2), ("KOR", 0.3)):
        mirror.asked.clear()
        done = cli("data", "fetch", "--country", code, "--mirror", mirror.url)
        assert done.code == 0
        assert "can do without" in done.out  # the mirror has no mobility
        assert cli("new", f"{code}.toml", "--country", code).code == 0
        assert np.sum(read(f"{code}.toml").contacts.by_setting.home, axis=1) == pytest.approx([16 * contacts] * 9)
    assert len(mirror.asked) == 5  # the second country's matrices and mobility
    with pytest.warns(en.ModelWarning, match="South_Korea"):
        DataFolder().require("contacts_matrix_home.csv")


@pytest.mark.parametrize("body", [b"<html><body>Sign in</body></html>", b"1,2,3\n4,5,6\n"])
def test_a_matrix_that_does_not_come_whole_fails_the_fetch(cli, mirror, tmp_path, body):
    name = downloads.contact_files(find_country("CZE"))["work"]
    mirror.files[name] = (200, body, len(body))
    done = cli("data", "fetch", "--country", "Czechia", "--mirror", mirror.url)
    assert done.code == 1
    assert name in done.err
    assert not (tmp_path / "cache" / "data" / name).exists()


def test_the_scenario_has_the_countrys_figures_and_needs_no_data_option_afterwards(cli, data):
    assert cli("new", "out/c.toml", "--country", "czech republic", "--data", data).code == 0
    scenario = read("out/c.toml")
    assert scenario.title.startswith("Czechia")
    assert scenario.start == day("2020-02-10")  # the tenth death is on 16 March
    assert scenario.population.by_age == (1_000_250,) * 8 + (501_250,)
    assert scenario.population.sectors["work"].employment[3] == pytest.approx(0.8 * 0.95)
    assert scenario.population.life_expectancy == (50,) * 9  # 1 / 0.02 at any age, from before the pandemic
    assert scenario.hospital.ward_beds == 34_000
    doses = scenario.vaccination.first.doses
    assert [doses[day(date)] for date in ("2021-01-02", "2021-01-12", "2021-01-22")] == [85_032, 170_064, 0]
    april = observed_series(scenario, DataFolder()).loc["2020-04-10"]
    assert april[["deaths", "cases", "hospital", "icu"]].tolist() == [5, 250, 80, 20]


def test_the_policies_follow_the_index_as_it_was_and_as_it_might_have_been(cli, data):
    cli("new", "c.toml", "--country", "CZE", "--data", data)
    policies = read("c.toml").policies

    def changes(name):
        return {f"{date:%m-%d}": level for date, level in policies[name].dates.items() if level != "none"}

    assert changes("actual") == {"03-10": "moderate", "03-20": "lockdown", "05-10": "strict", "07-01": "mild"}
    assert changes("earlier") == {"03-03": "moderate", "03-13": "lockdown", "05-10": "strict", "07-01": "mild"}
    assert changes("stricter") == {"03-10": "moderate", "03-20": "lockdown", "05-10": "severe", "07-01": "mild"}
    assert changes("lighter") == {"03-10": "mild", "03-20": "severe", "05-10": "moderate", "07-01": "mild"}
    assert 0 < policies["policy_maker"].act_probability < 1


def test_what_the_tables_lack_is_assumed_and_marked_so(cli, data, tmp_path):
    (data / downloads.DEATH_RATES_FILE).unlink()
    said = " ".join(cli("new", "c.toml", "--country", "KOR", "--data", data).err.split())
    assert re.search(r"mxB5\.txt.*data fetch --country KOR --data", said)
    text = (tmp_path / "c.toml").read_text(encoding="utf-8")
    for key in ("sectors.work.employment", "ward_beds", "table"):
        assert re.search(rf"^{key} = .*# assumed", text, re.MULTILINE)
    assert "vaccination" not in tomllib.loads(text)
    assert en.run("c.toml", runs=1, policy="actual", set={"end": "2020-05-01"}).summary["deaths"].item() > 0


def test_a_country_with_no_matrices_gets_even_mixing_with_the_same_reproduction_number(cli, data):
    for name in (downloads.OXCGRT_DEATHS, downloads.OXCGRT_CASES, downloads.OXCGRT_STRINGENCY, downloads.AGES_FILE):
        text = (data / name).read_text(encoding="utf-8").replace("KOR", "SOM").replace("Republic of Korea", "Somalia")
        (data / name).write_text(text, encoding="utf-8")
    for code in ("CZE", "SOM"):
        cli("new", f"{code}.toml", "--country", code, "--data", data)
        daily = en.run(f"{code}.toml", runs=1, policy="actual", set={"end": "2020-04-01"}).daily
        assert daily["r_effective"].iloc[1] == pytest.approx(2.8, rel=0.05)


def test_packed_files_serve_for_plain_ones(cli, data):
    cli("new", "plain.toml", "--country", "CZE", "--data", data)
    plain = read("plain.toml")
    for path in [path for path in data.rglob("*") if path.is_file()]:
        path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    assert cli("new", "packed.toml", "--country", "CZE", "--data", data).code == 0
    assert read("packed.toml").model_copy(update={"observed": None}) == plain.model_copy(update={"observed": None})


def test_a_stray_early_total_does_not_move_the_start_and_a_country_without_deaths_is_refused(tmp_path):
    def start(deaths):
        series = pd.Series(deaths.values(), pd.to_datetime(list(deaths)))
        return CountryData(find_country("CZE"), DataFolder(write_files(tmp_path, publishers_files(series)))).start()

    assert start({"2020-02-20": 30, "2020-02-21": -30, "2020-06-05": 10}) == day("2020-05-01")
    with pytest.raises(InputError, match="fewer than 10 deaths"):
        start({"2020-06-05": 9})


def test_life_expectancy_is_that_of_a_life_table_worked_by_hand():
    surviving = np.exp(-0.01 * 50)
    expected = [(1 - surviving) / 0.01 + surviving * 20, 20]
    assert demography.life_expectancy([0, 50], np.array([0.01, 0.05])) == pytest.approx(expected)


def test_every_country_is_found_in_the_real_tables_and_agrees_with_other_sources(real_data):
    """The checks are JHU's look-up table, the WHO's life expectancy, and the ILO's participation by five years."""
    folder = DataFolder(real_data)
    covered = pd.read_csv(folder.require("coverage.csv"), index_col="iso3", keep_default_na=False)
    tables = {downloads.AGES_FILE: demography.UN_COUNTRY, downloads.DEATH_RATES_FILE: "country"}
    for name, column in tables.items():
        labels = pd.read_csv(folder.require(name), sep=None, engine="python", encoding="utf-8-sig")[column].unique()
        assert [one.code for one in all_countries() if sum(map(one.is_called, labels)) != 1] == []
    for country in all_countries():
        row = covered.loc[country.code]
        assert country.is_called(row["oxcgrt_name"])
        assert (country.contacts or "").partition("/")[0] == row["epydemix_location"]
        assert (country.contacts or "").rpartition("/")[2] in row["contact_sources"]
    assert CountryData(find_country("COL"), folder).residents().sum() == pytest.approx(50_882_884, abs=20)
    italy = CountryData(find_country("ITA"), folder)
    people = italy.residents()
    assert 78 < italy.life_expectancy(people)[0] < 83
    active = pd.read_csv(folder.require("workpopage_total.csv"), index_col="iso3c").loc["ITA"]
    by_decade = np.array([(active[f"age{age}"] + active[f"age{age + 5}"]) / 2 for age in DECADES[2:7]])
    assert italy.employment(people) == pytest.approx(0.9 * by_decade, abs=0.08)  # a tenth were unemployed
