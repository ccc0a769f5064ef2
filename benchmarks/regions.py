"""Fit Italy's regions from `epinomics new --region`, with no tuning by region. Needs the publishers' files.

python benchmarks/regions.py    # all 21, as the table in docs/calibration.md
"""

import tempfile
import warnings
from pathlib import Path

import epinomics as en
from epinomics.inputs.region_scenario import region_text
from epinomics.inputs.regions import Region, all_regions

UNTIL = "2020-10-31"


def fitted(region: Region, settings: dict[str, int]) -> en.Results:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", en.ModelWarning)
        path = Path(folder, "region.toml")
        path.write_text(region_text(region), encoding="utf-8")
        return en.calibrate(path, until=UNTIL, set=settings, workers=1)


def row(region: Region, results: en.Results) -> tuple[str, bool]:
    statistics = results.statistics.set_index("series")
    r2, deaths = statistics["r2"], statistics.loc["deaths"]
    error = deaths["fitted_total"] / deaths["observed_total"] - 1
    survey = results.fit.query("series == 'seroprevalence'").dropna().iloc[0]
    met = r2["icu"] >= 0.85 and abs(error) <= 0.1
    cells = [region.name, *(f"{r2[name]:.2f}" for name in ("deaths", "hospital", "icu"))]
    cells += [f"{deaths['observed_total']:,.0f}", f"{error:+.1%}", f"{survey['fitted']:.1%} ({survey['observed']:.1%})"]
    cells += [f"{results.parameters.set_index('parameter').loc['behaviour.fear', 'best']:.2f}", "yes" if met else "no"]
    return f"| {' | '.join(cells)} |", met


def table() -> None:
    """The best fit does not depend on the sample, so none is drawn."""
    print("| Region | R² deaths | R² wards | R² ICU | Deaths | Model's error | Infected (survey) | `fear` | Met |")
    print("|---" * 9 + "|")
    count = 0
    for region in all_regions():
        line, met = row(region, fitted(region, {"calibration.draws": 1}))
        count += met
        print(line, flush=True)
    print(f"\n{count} of {len(all_regions())} have an ICU R² of 0.85 or more and deaths within 10%.")


if __name__ == "__main__":
    table()
