"""How time and memory grow with agents, days and runs, up to all of Italy. Draws docs/images/scaling.png.

Each point is measured in a process of its own, through `en.run` on one worker, with the kernels compiled.
"""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).with_name("peers")))
from ours import PLACES, region
from work import peak_bytes, timed

import epinomics as en

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "scaling.png"
ITALY = 59_641_488
ENDEMIC = {"disease.immunity_days": 120, "disease.imported_cases": 5}
COLOURS = {"agents": "#0072B2", "stochastic": "#D55E00", "mean-field": "#009E73"}
# For each panel and engine, the points as (people, days, runs).
POINTS = {
    "Agents": {"agents": [(size, 365, 1) for size in (10**5, 10**6, 10**7)]},
    "Days": {
        engine: [(10**6, days, runs) for days in (365, 1_095, 3_650)]
        for engine, runs in (("agents", 1), ("stochastic", 64), ("mean-field", 480))
    },
    "Runs": {
        engine: [(10**6, 365, runs * factor) for factor in (1, 3, 10)]
        for engine, runs in (("agents", 2), ("stochastic", 128), ("mean-field", 2_000))
    },
}


def measure(engine: str, people: int, days: int, runs: int, endemic: bool) -> tuple[float, float, int]:
    """CPU seconds of the first call, which builds the population, and of a second; and peak bytes."""
    settings = (PLACES if engine == "agents" else {}) | (ENDEMIC if endemic else {}) | {"keep_runs": 1}
    if engine == "mean-field":
        sample = {"disease.transmissibility": [0.7, 0.69, 0.71]}
        settings["uncertainty"] = {"sample": sample, "every_run": True}
    en.run(region(20_000, 10, **settings), engine=engine, workers=1)
    scenario = region(people, days, **settings)
    first, second = (timed(lambda: en.run(scenario, engine=engine, runs=runs, workers=1).summary)[0] for _ in range(2))
    return first, second, peak_bytes()


def apart(*arguments: object) -> tuple[float, float, int]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(measure, *arguments).result()


def main() -> None:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    figure.suptitle("Time on one core against the size of the work (dotted: in proportion)")
    print("| Growing | Engine | From | To | Seconds | Times as long | Peak MB |\n|---|---|--:|--:|--:|--:|--:|")
    for axis, (panel, (label, engines)) in zip(figure.subplots(1, 3), enumerate(POINTS.items()), strict=True):
        for engine, points in engines.items():
            _, seconds, peaks = zip(*(apart(engine, *point, label == "Days") for point in points), strict=True)
            sizes = [point[panel] for point in points]
            axis.loglog(sizes, seconds, "o-", color=COLOURS[engine], label=engine)
            axis.loglog(sizes, [seconds[0] * size / sizes[0] for size in sizes], ":", color=COLOURS[engine])
            for small, large in [(0, 1), (1, 2)] if label == "Agents" else [(0, 2)]:
                span = f"{sizes[small]:,} | {sizes[large]:,} | {seconds[small]:.2f} to {seconds[large]:.2f}"
                memory = f"{peaks[small] / 1e6:,.0f} to {peaks[large] / 1e6:,.0f}"
                print(f"| {label} | {engine} | {span} | {seconds[large] / seconds[small]:.1f} | {memory} |", flush=True)
        axis.set(xlabel=label, ylabel="CPU seconds")
        axis.set_xticks(sizes if label != "Runs" else [10, 100, 1_000, 10_000], minor=False)
        axis.xaxis.set_major_formatter("{x:,.0f}")
        axis.yaxis.set_major_formatter("{x:g}")
        axis.minorticks_off()
    figure.legend(*axis.get_legend_handles_labels(), loc="outside right center", title="Engine", frameon=False)
    figure.savefig(PICTURE, dpi=110)

    first, second, peak = apart("agents", ITALY, 730, 1, False)
    print(f"\n{ITALY:,} agents, two years, places on: {first:.0f} s with building the population, ", end="")
    print(f"{second:.0f} s without; peak {peak / 1e9:.2f} GB.")


if __name__ == "__main__":
    main()
