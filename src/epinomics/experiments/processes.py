"""Helper processes for batches of agents.

A Mesa model returns to Python several times a simulated day, so two on threads mostly wait for each other. loky's
processes, unlike those of `multiprocessing`, need no `__main__` guard in the user's script.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from multiprocessing.util import Finalize
from typing import Any, cast

import loky
import psutil

from epinomics.abm.scale import agent_count
from epinomics.experiments.jobs import Batch

# Roughly what a run costs, which only has to tell a long batch from a short one.
SECONDS_A_ROW, SECONDS_AN_AGENT = 2e-4, 3e-7
SECONDS_WORTH_A_PROCESS = 3.0
IDLE_SECONDS = 20  # a helper waits this long for another batch, and then gives its memory back
BEFORE_QUEUES_CLOSE = 20  # multiprocessing closes them at priority 10

_pools: dict[int, Any] = {}  # the latest executor, by the id of the process that made it


def worth_processes(jobs: Sequence[Batch]) -> bool:
    """Whether the jobs will take longer than a process takes to start."""
    seconds = 0.0
    for job in jobs:
        seconds += job.size * (len(job.scenario.dates) * SECONDS_A_ROW + agent_count(job.scenario) * SECONDS_AN_AGENT)
        if seconds > SECONDS_WORTH_A_PROCESS:
            return True
    return False


@contextmanager
def helper_processes(count: int) -> Iterator[Executor | None]:
    """An executor of `count` processes, or None if this process cannot start any.

    They stay for the next batch, unless this one is interrupted or fails.
    """
    pool = _started(count)
    try:
        yield pool
    except BaseException:
        _dismiss()
        raise


def _started(count: int) -> Executor | None:
    me = os.getpid()
    # A daemon, such as a worker of a `multiprocessing.Pool` or of Dask, may have no children.
    # A process that was forked after a batch has a dead copy of its parent's executor, which loky would wait for.
    if multiprocessing.current_process().daemon or _pools.keys() - {me}:
        return None
    if not _pools and multiprocessing.parent_process() is not None:
        Finalize(None, _dismiss, exitpriority=BEFORE_QUEUES_CLOSE)  # or it would wait for its idle helpers to end
    try:
        _pools[me] = loky.get_reusable_executor(count, timeout=IDLE_SECONDS, initializer=_serve, initargs=(me,))
        _pools[me].submit(os.getpid)  # the first job starts the processes
    except (OSError, NotImplementedError):  # a limit on processes, or no shared memory for semaphores
        _dismiss()
        return None
    return cast(Executor, _pools[me])


def _dismiss() -> None:
    if pool := _pools.get(os.getpid()):
        pool.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it, even if it is killed."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
