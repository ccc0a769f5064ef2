"""Lives against livelihoods in Lombardia: the 1,024 age-and-sector policies, a search beyond them, and a check.

Usage: python -m epinomics.scenarios.frontier [--quick] [--out DIR]
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import epinomics as en


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a short search and no agents, to see that it works")
    parser.add_argument("--out", type=Path, help="a folder for the tables, figures and reports")
    options = parser.parse_args(arguments)

    listed = en.frontier("lombardia", out=options.out and options.out / "grid")
    print(f"{listed.frontier['efficient'].sum()} of {len(listed.frontier):,} policies are efficient.")

    generations, out = 2 if options.quick else None, options.out and options.out / "search"
    searched = en.frontier("lombardia", search="activity", generations=generations, out=out, progress=True)
    policies = searched.policies.assign(best_listed=listed.policies["best_deaths"]).set_index("policy")
    print("\nDeaths under each policy, and under the best listed and searched ones that lose no more output")
    print(policies[["output_loss", "deaths", "best_listed", "best_deaths"]].round(3).to_string())

    rival = int(policies["best_candidate"]["AGE"])
    engine, names = "stochastic" if options.quick else "agents", ["AGE", f"candidate-{rival}"]
    checked = en.run(en.export_candidate(searched, rival), policy=names, engine=engine, runs=2, progress=True)
    print(f"\nAGE and its rival on the {engine} engine")
    print(checked.summary[["policy", "run", "output_loss", "deaths"]].round(3).to_string(index=False))


if __name__ == "__main__":
    main()
