import os
import subprocess
import sys

import pytest

SCRIPT = """
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.cli.terminal import announce_compiling

announce_compiling()
print(kernel(lambda number: number + 1)(1))
"""


@pytest.mark.parametrize(("cache", "said"), [("cache", "the first time only"), ("script.py/cache", "every time")])
def test_a_cache_that_cannot_be_written_costs_only_time_and_is_mentioned(tmp_path, cache, said):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT, encoding="utf-8")
    environment = os.environ | {"EPINOMICS_CACHE": str(tmp_path / cache), "NUMBA_DISABLE_JIT": "0"}
    done = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "2"
    assert said in done.stderr
