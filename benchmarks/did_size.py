"""How often `did` with clustered errors finds an effect in pure noise, at the 5% level, and how often a real one.

python benchmarks/did_size.py --trials 400
"""

import argparse

import numpy as np
from scipy import stats
from scipy.signal import lfilter

from epinomics.experiments.did.regression import Sample, fit, placebo, pre_trend

TIMES, FIRST = 12, 9
DESIGNS = ((1, 49), (2, 48), (4, 46), (25, 25), (49, 1), (2, 2))  # treated and control clusters
NOISES = ("independent", "serial", "unequal", "unequal, shared", "treated noisier")
EFFECT = 4  # true standard errors


def sample(treated: int, controls: int, noise: str, generator: np.random.Generator) -> Sample:
    """Serial noise has a correlation of 0.8. Unequal clusters have 1 to 20 rows a time, and may share serial noise."""
    count = treated + controls
    sizes = np.rint(20 ** generator.random(count)).astype(int) if "unequal" in noise else np.ones(count, int)
    cluster, time = np.repeat(np.arange(count), sizes * TIMES), np.tile(np.arange(TIMES), sizes.sum())
    serial = lfilter([0.6], [1, -0.8], generator.standard_normal((count, 5 * TIMES)))[:, -TIMES:][cluster, time]
    own = generator.standard_normal(len(time))
    outcome = {"serial": serial, "unequal, shared": own + serial, "treated noisier": own * (1 + (cluster < treated))}
    periods = {"lockdown": time >= FIRST}
    return Sample(outcome.get(noise, own), cluster < treated, periods, {}, time, 1.0 * time, None, cluster, [])


def rejections(treated: int, controls: int, noise: str, trials: int) -> list[float]:
    """By the usual test of the effect; by ours of the effect, the pre-trend and the placebo; and of a real effect."""
    generator, rows = np.random.default_rng([treated, controls, NOISES.index(noise)]), []
    for _ in range(trials):
        one = sample(treated, controls, noise, generator)
        main = fit(one, one.periods, np.ones_like(one.treated), "classical").table.iloc[0]
        usual = 2 * stats.t.sf(abs(main.estimate) / main.uncorrected_standard_error, treated + controls - 1)
        checks = [check(one, "classical").table.p_value[0] for check in (pre_trend, placebo)]
        rows.append([usual, main.p_value, *checks, main.estimate, main.lower_95])
    table = np.array(rows)
    return [*(table[:, :4] < 0.05).mean(axis=0), (table[:, 5] + EFFECT * table[:, 4].std() > 0).mean()]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--trials", type=int, default=400)
    trials = parser.parse_args().trials
    print("Treated, controls, noise: % rejected by the usual test, ours, the pre-trend and the placebo; power")
    for design in DESIGNS:
        for noise in NOISES:
            shares = rejections(*design, noise, trials)
            print(*design, f"{noise}:", *(f"{100 * share:.1f}" for share in shares), flush=True)
