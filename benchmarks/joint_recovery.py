"""Does the joint fit recover what levels do, when a rule imposes them because cases are rising?

Each trial invents 20 regions (see tests/invented_regions.py), fits them, and compares orange's and red's transmission,
over yellow's, with the truth. Half the trials have no effect at all. Needs no data.

    python benchmarks/joint_recovery.py --trials 30
"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import epinomics as en

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from invented_regions import invented_regions

WORLDS = {
    "effects": {"yellow": 0.9, "orange": 0.78, "red": 0.66},
    "none": dict.fromkeys(("yellow", "orange", "red"), 0.9),
}


def trial(world: str, number: int, *, rule_knows_more: bool) -> pd.DataFrame:
    effects = WORLDS[world]
    with tempfile.TemporaryDirectory() as folder:
        generator = np.random.default_rng([number, len(world)])
        scenario = invented_regions(Path(folder), generator, effects, rule_knows_more=rule_knows_more)
        levels = en.calibrate(scenario, set={"calibration.draws": 1}, workers=1).levels.query("against == 'yellow'")
    return levels.assign(world=world, trial=number, truth=levels.level.map(effects) / effects["yellow"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--trials", type=int, default=30, help="in each of the two worlds")
    parser.add_argument("--first", type=int, default=0, help="the number of the first trial")
    parser.add_argument("--rule-knows-more", action="store_true", help="it sees the cases without their errors")
    options = parser.parse_args()
    warnings.simplefilter("ignore", en.ModelWarning)
    rows = []
    for number in range(options.first, options.first + options.trials):
        for world in WORLDS:
            rows.append(trial(world, number, rule_knows_more=options.rule_knows_more))
            print(rows[-1].round(3).to_string(header=False, index=False), flush=True)
    table = pd.concat(rows).eval("error = ratio - truth").eval("covered = low <= truth <= high")
    summary = table.groupby(["world", "level"]).agg(
        truth=("truth", "first"),
        bias=("error", "mean"),
        spread=("error", "std"),
        within_004=("error", lambda errors: (errors.abs() <= 0.04).mean()),
        covered=("covered", "mean"),
    )
    print(f"\n{summary.round(3).to_string()}\n\nThe 90% intervals hold the truth in {table.covered.mean():.0%}.")


if __name__ == "__main__":
    main()
