"""The commands that a newcomer types: their time and memory, first with nothing compiled and then again."""

import os
import subprocess
import sys
import tempfile
import time

from batches import command


def main() -> None:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "epinomics", "--help"], check=True, capture_output=True)
    print(f"epinomics --help: {time.perf_counter() - began:.2f} s\n")
    print("| Command | First time, s | Later, s | Peak MB, first and later |\n|---|--:|--:|--:|")
    for options in (["--engine", "mean-field"], ["--workers", "1"]):
        with tempfile.TemporaryDirectory() as cache:
            os.environ["EPINOMICS_CACHE"] = cache
            (first, _, first_peak), (later, _, peak) = (command("run", "lombardia", *options) for _ in range(2))
        line = " ".join(["epinomics run lombardia", *options])
        print(f"| `{line}` | {first:.1f} | {later:.1f} | {first_peak:,.0f} and {peak:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
