"""Refit the scale of `lombardia-households`'s matrix on agents, and write it into the scenario file.

    python benchmarks/refit_households.py

Places turn some infections on people who are no longer susceptible, so the matrix that fits without them
gives too few deaths. Repeat this whenever `lombardia` is refitted.
"""

import math
import re
import sys
import warnings
from pathlib import Path

import epinomics as en

FILE = Path(__file__).parent.parent / "scenarios" / "lombardia-households.toml"
ENTRIES = ("low_risk", "high_risk", "transport", "isolated")
OBSERVED, DATE = 17_535, "2020-10-31"  # the Civil Protection's count of deaths in Lombardia
RUNS, FITTING_SEED = 2, 2020
CLOSE_ENOUGH, MOST_TRIES, TOLERANCE = 0.015, 6, 0.1


def matrix(scale: float) -> dict[str, float]:
    contacts = en.load_scenario("lombardia").contacts
    return {name: round(scale * getattr(contacts, name), 3) for name in ENTRIES}


def deaths(scale: float, seed: int | None) -> float:
    """Mean deaths to DATE at one agent a person. Nothing happens after the history, so any policy will do."""
    settings = {f"contacts.{name}": value for name, value in matrix(scale).items()}
    settings |= {"end": DATE, "policy_start": DATE, "policies": {"none": {}}, "reference": None, "households": None}
    daily = en.run(FILE, set=settings, runs=RUNS, seed=seed, workers=1).daily
    mean = float(daily.groupby("run").dead.last().mean())
    print(f"scale {scale:.4f}: {mean:,.0f} deaths, {mean / OBSERVED - 1:+.1%}", flush=True)
    return mean


def fitted_scale() -> float:
    """By the secant method on the logarithms, which are nearly linear."""
    scale, elasticity, previous = 1.0, 3.0, None
    for _ in range(MOST_TRIES):
        gap = math.log(deaths(scale, FITTING_SEED) / OBSERVED)
        if abs(gap) < CLOSE_ENOUGH:
            break
        if previous is not None:
            elasticity = max((gap - previous[1]) / math.log(scale / previous[0]), 1.0)
        previous, scale = (scale, gap), scale * math.exp(-gap / elasticity)
    return scale


def main() -> None:
    warnings.simplefilter("ignore", en.ModelWarning)  # the runs end before the last dated values
    scale = fitted_scale()
    print("With the scenario's own seed, which the fit did not use:")
    if abs(deaths(scale, None) / OBSERVED - 1) > TOLERANCE:
        sys.exit(f"That is not within {TOLERANCE:.0%} of {OBSERVED:,}. {FILE.name} is unchanged.")
    text = FILE.read_text(encoding="utf-8")
    for name, value in matrix(scale).items():
        text = re.sub(rf"(?m)^{name} = .*$", f"{name} = {value}", text)
    FILE.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
