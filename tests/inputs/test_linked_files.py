import pytest

import epinomics as en
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import read_linked_files

DRAWS = [number / 64 for number in range(1, 53)]


def with_file(tmp_path, text, name, key, **options):
    path = tmp_path / "table.csv"
    path.write_text(text, encoding="utf-8")
    return read_linked_files(en.load_scenario(name, {key: {"file": str(path), **options}}), DataFolder(tmp_path))


@pytest.mark.parametrize(("header", "end"), [("draw\n", "\n"), ("draw,\n", ",\n"), ("", "\n")])
def test_every_draw_is_read_with_no_header_or_with_an_empty_last_column(tmp_path, header, end):
    text = header + "".join(f"{draw}{end}" for draw in DRAWS)
    scenario = with_file(tmp_path, text, "stochastic-lockdown", "policies.active.draws")
    assert list(scenario.policies["active"].draws) == DRAWS


@pytest.mark.parametrize(
    "text",
    [
        "BEHAVIOUR.FEAR,Disease.Initial Exposed\n0.2,3000\n0.3,4000\n",
        "behaviour.fear,disease.initial_exposed,\n0.2,3000,\n0.3,4000,\n",
        ",behaviour.fear,disease.initial_exposed\n0,0.2,3000\n1,0.3,4000\n",
    ],
)
def test_a_samples_headers_match_in_any_case_and_its_unnamed_columns_are_left_out(tmp_path, text):
    scenario = with_file(tmp_path, text, "lombardia", "uncertainty.sample_file")
    assert scenario.uncertainty.sample == {"behaviour.fear": (0.2, 0.3), "disease.initial_exposed": (3000, 4000)}


def draws_in(tmp_path, text, **options):
    return with_file(tmp_path, text, "stochastic-lockdown", "policies.active.draws", **options).policies["active"].draws


def test_a_region_picks_its_draws_or_is_refused(tmp_path):
    text = "zone,u\n" + "".join(f"South,0.5\nNorth,{draw}\n" for draw in DRAWS)
    assert list(draws_in(tmp_path, text, column="U", region="north")) == DRAWS
    with pytest.raises(en.InputError, match="no rows for 'East'"):
        draws_in(tmp_path, text, column="u", region="East")
    with pytest.raises(en.InputError, match="no column of places"):
        draws_in(tmp_path, "draw\n0.5\n0.25\n", region="East")
    with pytest.raises(en.InputError, match="no column v"):
        draws_in(tmp_path, text, column="v")


def test_where_and_columns_pick_and_order_the_draws(tmp_path):
    text = "run,draw\n" + "".join(f"1,0.5\n2,{draw}\n" for draw in DRAWS)
    assert list(draws_in(tmp_path, text, where={"run": 2})) == DRAWS
    with pytest.raises(en.InputError, match="where asks for '3'"):
        draws_in(tmp_path, text, where={"run": 3})
    text = "region,home,draw\n" + "".join(f"North,South,0.5\nSouth,North,{draw}\n" for draw in DRAWS)
    assert list(draws_in(tmp_path, text, column="draw", region="North", columns={"region": "home"})) == DRAWS
    text = "when,draw\n" + "".join(reversed([f"{1900 + year}-01-01,{draw}\n" for year, draw in enumerate(DRAWS)]))
    assert list(draws_in(tmp_path, text, columns={"date": "when"})) == DRAWS


def test_the_header_that_pandas_gives_an_unnamed_column_is_no_draw_in_silence(tmp_path):
    text = "".join(f"{draw}\n" for draw in [0, *DRAWS])
    with pytest.warns(en.ModelWarning, match='set column = "0"'):
        assert list(draws_in(tmp_path, text)) == [0, *DRAWS]
    assert list(draws_in(tmp_path, text, column="0")) == DRAWS


def test_a_sample_that_spells_one_setting_twice_is_refused(tmp_path):
    with pytest.raises(en.InputError, match="name the same setting"):
        with_file(tmp_path, "behaviour.fear,Behaviour.Fear\n0.2,0.4\n", "lombardia", "uncertainty.sample_file")
