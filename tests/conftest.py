import os
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def real_data():
    """The folder of publishers' files, which is not part of the repository."""
    folder = os.environ.get("EPINOMICS_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the publishers' data: set EPINOMICS_DATA to its folder")
    return Path(folder)
