"""Doing a study's work in memory, or in a result folder that an interrupted command can take up again."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from epinomics.aggregate.errors import InputError
from epinomics.experiments.stores import DiskStore, MemoryStore, Store
from epinomics.experiments.study import Study
from epinomics.experiments.worker_versions import WorkerVersions
from epinomics.results.folder import OutputFolder, free_folder, holds_unfinished
from epinomics.results.results import Results

Stores = Callable[[str], Store]  # a store for each of a study's batches, by a name of its own

_listener: ContextVar[Callable[[Results], None] | None] = ContextVar("listener", default=None)


class FreshFolder:
    """As `out`: results/NAME or, if that is taken, the next free number. Nothing is ever replaced."""

    def __init__(self, name: str) -> None:
        self.base = Path("results") / (re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "run")

    def path(self, *, overwrite: bool, identity: str | None = None) -> Path:
        return self.base if overwrite else free_folder(self.base, identity)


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
        used = WorkerVersions()
        return used.recorded_in(work(lambda name: MemoryStore(used)))
    from epinomics.results.loading import load_results

    identity = study.identity(kind, options)
    if isinstance(out, FreshFolder):
        out = out.path(overwrite=overwrite, identity=identity)
    # Repeating a command goes on from what it stored, even with --overwrite. A user's code can change unseen.
    if not study.needs_code and holds_unfinished(Path(out).expanduser(), identity):
        overwrite = False
    with OutputFolder(out, kind, overwrite=overwrite, identity=identity) as folder:
        if not folder.complete:
            used = WorkerVersions(folder)
            results = used.recorded_in(work(lambda name: DiskStore(folder, name, used)))
            store_results(results, folder)
            return results
        if study.needs_code:
            raise InputError(f"{out} already holds results, of code that may have changed. Pass overwrite=True.")
        return load_results(folder.path)


@contextmanager
def before_storing(listener: Callable[[Results], None]) -> Iterator[None]:
    """Within this block, show `listener` a study's results before their tables and figures take their time."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def store_results(results: Results, folder: OutputFolder) -> None:
    from epinomics.results.storage import write_results

    if listener := _listener.get():
        with suppress(Exception):  # a closed pipe must not cost the numbers; the report warns of faulty findings
            listener(results)
    write_results(results, folder)
