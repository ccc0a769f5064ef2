"""The commands that a newcomer types: their time and memory, first with nothing compiled and then again."""

import os
import subprocess
import sys
import tempfile
import time

from batches import command

ON_AGENTS = ("lombardia", "lombardia-actual")


def main() -> None:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "epinomics", "--help"], check=True, capture_output=True)
    print(f"epinomics --help: {time.perf_counter() - began:.2f} s\n")
    print("| Command | First time, s | Later, s | Peak MB, first and later |\n|---|--:|--:|--:|")
    for options in (["lombardia", "--engine", "mean-field"], *([name, "--workers", "1"] for name in ON_AGENTS)):
        with tempfile.TemporaryDirectory() as cache:
            os.environ["EPINOMICS_CACHE"] = cache
            (first, _, first_peak), (later, _, peak) = (command("run", *options) for _ in range(2))
        line = " ".join(["epinomics run", *options])
        print(f"| `{line}` | {first:.1f} | {later:.1f} | {first_peak:,.0f} and {peak:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
