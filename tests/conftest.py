import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def real_data():
    """The folder of publishers' files, which is not part of the repository."""
    folder = os.environ.get("EPINOMICS_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the publishers' data: set EPINOMICS_DATA to its folder")
    return Path(folder)


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Run `epinomics` in this process, from an empty folder. Gives the exit `code`, `out` and `err`."""
    from epinomics.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["epinomics", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err)

    return run
