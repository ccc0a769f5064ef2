import pytest

from epinomics.aggregate.errors import InputError
from epinomics.inputs.text import read_text

TEXT = 'name = "Forlì – città più €"\nbeds = 3\n'


def read(tmp_path, content, limit_bytes=10_000):
    (tmp_path / "file").write_bytes(content)
    return read_text(tmp_path / "file", limit_bytes=limit_bytes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_the_same_text_comes_back_however_it_was_saved(tmp_path, encoding, ending):
    assert read(tmp_path, TEXT.replace("\n", ending).encode(encoding)) == TEXT


def test_cyrillic_is_not_read_as_western_accents(tmp_path):
    text = "# Число умерших за сутки в Московской области, по данным больниц\n"
    assert read(tmp_path, text.encode("cp1251")) == text


def test_one_stray_byte_does_not_spoil_the_rest_of_a_utf8_file(tmp_path):
    assert read(tmp_path, TEXT.encode() + b"\xe9") == TEXT + "é"


def test_each_kind_of_unusable_file_is_named(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent", limit_bytes=10)
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path, limit_bytes=10)
    with pytest.raises(InputError, match="not a text file"):
        read(tmp_path, bytes(range(256)))
    with pytest.raises(InputError, match="larger than the limit"):
        read(tmp_path, b"x" * 11, limit_bytes=10)
