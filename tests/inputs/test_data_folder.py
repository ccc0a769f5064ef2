import hashlib

import pytest

from epinomics.aggregate.errors import InputError
from epinomics.inputs.data_folder import DataFolder


def put(path, content=b"x"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def test_a_file_is_found_at_any_depth_and_only_its_hash_is_recorded(tmp_path):
    wanted = put(tmp_path / "a" / "b" / "Deaths.CSV", b"abc")
    put(tmp_path / "other.csv")
    data = DataFolder(tmp_path)
    assert data.find("deaths.csv") == wanted
    assert data.find("absent.csv") is None
    assert data.hashes == {"Deaths.CSV": hashlib.sha256(b"abc").hexdigest()}


def test_the_environments_folder_is_searched_before_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EPINOMICS_DATA", str(tmp_path / "mine"))
    monkeypatch.setenv("EPINOMICS_CACHE", str(tmp_path / "cache"))
    mine, cached = put(tmp_path / "mine" / "a.csv"), put(tmp_path / "cache" / "data" / "b.csv")
    put(cached.with_name("a.csv"))
    assert (DataFolder().find("a.csv"), DataFolder().find("b.csv")) == (mine, cached)
    assert DataFolder(mine.parent).find("b.csv") is None


def test_two_files_of_one_name_both_keep_their_hashes(tmp_path):
    data = DataFolder(tmp_path)
    data.note(put(tmp_path / "north" / "beds.csv", b"1"))
    data.note(put(tmp_path / "south" / "beds.csv", b"2"))
    assert list(data.hashes) == ["beds.csv", "south/beds.csv"]


def test_what_is_missing_comes_with_the_way_to_get_it(tmp_path):
    with pytest.raises(InputError, match=r"epinomics data fetch italy.*https://\S+dati-regioni.*put it in"):
        DataFolder(tmp_path).require("dpc-covid19-ita-regioni.csv")
    with pytest.raises(InputError, match="not a folder"):
        DataFolder(tmp_path / "absent")


def test_a_mistyped_file_name_is_offered_the_nearest_in_the_current_folder(tmp_path, monkeypatch):
    (tmp_path / "Dati 2020.csv").touch()
    (tmp_path / "data").mkdir()
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"not in the current folder .* Did you mean 'Dati 2020.csv'"):
        DataFolder("data").require("dati2020.csv")
