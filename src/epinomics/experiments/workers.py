"""Who performs a batch's jobs: this machine's cores, a Dask cluster, or the user's own executor."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import accumulate, islice
from typing import Any, TypeVar

from epinomics.aggregate.errors import InputError, RunError, warn
from epinomics.aggregate.machine import free_memory, usable_cores
from epinomics.experiments.jobs import Batch, Part, perform
from epinomics.experiments.stores import Finished, MemoryStore, Store
from epinomics.experiments.study import check_whole
from epinomics.results.manifest import Versions, versions

MOST_WORKERS = 1024
JOBS_SENT_TO_AN_EXECUTOR = 256
POLL_SECONDS = 0.5
BYTES_A_PROCESS = 400_000_000

Advance = Callable[[float], None]  # told how many more runs are done
Output = TypeVar("Output")


@dataclass(frozen=True)
class Workers:
    """An executor and how many jobs it can perform at once; or, with none, a number of threads."""

    count: int | None = None
    executor: Executor | None = None
    census: Callable[[], int] | None = None  # a count that can change; raises if the executor can no longer finish

    def supply(self) -> int:
        """How many jobs the executor should now hold, so that each worker has another waiting."""
        return 2 * (self.census() if self.census else self.count or 0) or JOBS_SENT_TO_AN_EXECUTOR


@contextmanager
def hired(workers: int | None = None, scheduler: str | None = None, executor: Any = None) -> Iterator[Workers]:
    """The workers that `run`'s options describe, connected for the length of the block."""
    check_whole("workers", workers, MOST_WORKERS)
    if scheduler is not None and executor is not None:
        raise InputError("Give either a scheduler or an executor, not both.")
    if scheduler is not None or hasattr(executor, "get_executor"):
        from epinomics.experiments.cluster import cluster_workers

        with cluster_workers(scheduler, executor) as (courier, census):
            yield Workers(executor=courier, census=census)
    elif executor is None or isinstance(executor, Executor):
        yield Workers(workers, executor)
    else:
        raise InputError(f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}.")


def complete(batch: Batch, workers: Workers, store: Store | None = None, advance: Advance | None = None) -> Finished:
    """Perform those of a batch's jobs that are not yet in the store."""
    return complete_together([batch], workers, store, advance)[0]


def complete_together(
    batches: Sequence[Batch], workers: Workers, store: Store | None = None, advance: Advance | None = None
) -> list[Finished]:
    """As `complete`, for several batches in one store, so that small ones also keep every worker busy."""
    cuts, store = [batch.jobs() for batch in batches], store or MemoryStore()
    jobs = [job for cut in cuts for job in cut]
    advance = advance or (lambda runs: None)
    waiting = [index for index in range(len(jobs)) if not store.has(index)]
    advance(sum(batch.size for batch in batches) - sum(jobs[index].size for index in waiting))
    if workers.executor is not None:
        submit = workers.executor.submit
        ending = _finishing(waiting, lambda index: submit(_perform_with_versions, jobs[index]), workers.supply)
        for index, (part, used) in ending:
            store.worker_versions.add(used)
            store.put(index, part)
            advance(jobs[index].size)
    else:
        threads = workers.count or min(map(_default_threads, batches))
        if waiting and (spare := threads // len(waiting)) > 1:
            jobs = [replace(job, cores=spare) for job in jobs]
        _on_this_machine(jobs, waiting, min(threads, len(waiting)), store, advance)
    firsts = accumulate(map(len, cuts), initial=0)
    done = [Finished(cut, store, first) for cut, first in zip(cuts, firsts, strict=False)]
    for note in (note for finished in done for note in finished.notes):
        warn(note)
    return done


def _perform_with_versions(job: Batch) -> tuple[Part, Versions]:
    return perform(job), versions()


def _on_this_machine(jobs: Sequence[Batch], waiting: list[int], count: int, store: Store, advance: Advance) -> None:
    """Threads, unless the built-in agent model is to run. The user's own code stays in the user's process."""
    if count <= 1 or any(job.scenario.engine != "agents" or job.own_code for job in jobs):
        _on_threads(jobs, waiting, count, store, advance)
        return
    from epinomics.experiments.processes import helper_processes, worth_processes

    if not worth_processes([jobs[index] for index in waiting]):
        _on_threads(jobs, waiting, 1, store, advance)
        return
    with helper_processes(count - 1) as helpers:
        _on_threads(jobs, waiting, 1 if helpers is None else count, store, advance, helpers)


def _on_threads(
    jobs: Sequence[Batch],
    waiting: list[int],
    threads: int,
    store: Store,
    advance: Advance,
    helpers: Executor | None = None,
) -> None:
    """With `helpers`, one thread at a time works here and the others hand their jobs over."""
    stopped, seats = threading.Event(), threading.Semaphore(max(threads, 1) if helpers is None else 1)

    def work(index: int) -> Part:
        size, done = jobs[index].size, 0.0

        def tick(share: float) -> None:
            nonlocal done
            if stopped.is_set():
                raise CancelledError
            done += share
            advance(share * size)

        if seats.acquire(blocking=False) or helpers is None:
            part = perform(jobs[index], tick)
            seats.release()
        else:
            part = helpers.submit(perform, jobs[index]).result()
        advance((1 - done) * size)
        return part

    if threads <= 1:
        for index in waiting:
            store.put(index, work(index))
        return
    pool = ThreadPoolExecutor(threads, thread_name_prefix="epinomics")
    try:
        for index, part in _finishing(waiting, lambda index: pool.submit(work, index), lambda: threads + 1):
            store.put(index, part)
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _finishing(
    indices: Sequence[int],
    submit: Callable[[int], Future[Output]],
    supply: Callable[[], int],
) -> Iterator[tuple[int, Output]]:
    """Each job's output as it ends. No more than `supply()` are ever held, which bounds memory."""
    queue = iter(indices)
    running: dict[Future[Output], int] = {}
    try:
        while True:
            running |= {submit(index): index for index in islice(queue, max(supply() - len(running), 0))}
            if not running:
                return
            ended, _ = wait(running, POLL_SECONDS, FIRST_COMPLETED)
            for future in ended:
                yield running.pop(future), future.result()
    except CancelledError:
        raise RunError("The executor cancelled a job. Repeat the command to go on from what is stored.") from None
    except BrokenExecutor:
        raise RunError(
            "A worker process ended abruptly, perhaps for lack of memory. Repeat the command, with fewer workers or "
            "a new executor, to go on from what is stored."
        ) from None
    finally:
        for future in running:
            future.cancel()


def _default_threads(batch: Batch) -> int:
    """The cores that this process may use, or as many agent models as fit in memory if that is fewer."""
    cores = usable_cores()
    if batch.scenario.engine != "agents":
        return cores
    from epinomics.abm.scale import memory_needed

    needed = memory_needed(batch.scenario, all_tracked=batch.model is not None) + BYTES_A_PROCESS
    return max(min(cores, free_memory() // needed), 1)
