"""Doing a study's work in memory, or in a result folder that an interrupted command can take up again."""

import re
from collections.abc import Callable
from pathlib import Path

from epinomics.aggregate.errors import InputError
from epinomics.experiments.preparing import Study
from epinomics.experiments.stores import DiskStore, MemoryStore, Store
from epinomics.results.folder import OutputFolder, free_folder
from epinomics.results.results import Results

Stores = Callable[[str], Store]  # a store for each of a study's batches, by a name of its own


class FreshFolder:
    """As `out`: results/NAME or, if that is taken, the next free number. Nothing is ever replaced."""

    def __init__(self, name: str) -> None:
        self.base = Path("results") / (re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "run")


Out = str | Path | FreshFolder | None


def deliver(
    kind: str,
    study: Study,
    work: Callable[[Stores], Results],
    out: Out,
    *,
    overwrite: bool,
    options: object = None,
) -> Results:
    """`options` is whatever decides the numbers beside the study itself."""
    if out is None:
        return work(lambda name: MemoryStore())
    from epinomics.results.storage import load_results, write_results

    identity = study.identity(kind, options)
    if isinstance(out, FreshFolder):
        out = out.base if overwrite else free_folder(out.base, identity)
    with OutputFolder(out, kind, overwrite=overwrite, identity=identity) as folder:
        if not folder.complete:
            results = work(lambda name: DiskStore(folder, name))
            write_results(results, folder)
            return results
        if study.model or study.rules:
            raise InputError(f"{out} already holds results, of code that may have changed. Pass overwrite=True.")
        return load_results(folder.path)
