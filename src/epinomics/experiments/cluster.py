"""A Dask cluster as the executor of a batch."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from pickle import PicklingError
from typing import Any

from epinomics.aggregate.errors import InputError, RunError, warn
from epinomics.experiments.jobs import Batch
from epinomics.results.manifest import versions

CONNECT_SECONDS = 10
CENSUS_SECONDS = 0.5
FEWEST_THREADS = 4  # a cluster that scales with its load starts workers only for jobs that are waiting
LONGEST_WAIT_FOR_WORKERS = 600
RESUME = "What was stored is intact: repeat the command to go on."


@contextmanager
def cluster_workers(address: str | None, client: Any = None) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """An executor and a count of its workers, behind a scheduler's address or a client that the user keeps open."""
    try:
        import distributed
    except ImportError:
        raise InputError('A scheduler needs Dask. In the Epinomics folder, run: pip install ".[dask]"') from None

    own = client is None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False) if own else client
    except (OSError, ValueError, RuntimeError, AssertionError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "and give its address, as in tcp://127.0.0.1:8786."
        ) from None
    try:
        if not client.nthreads():
            warn("The Dask scheduler has no workers yet; waiting for one.")
        yield _Courier(client), _Census(client)
    except distributed.KilledWorker:
        raise RunError(f"A job killed every Dask worker that tried it, probably for lack of memory. {RESUME}") from None
    except (distributed.client.ClosedClientError, distributed.comm.core.CommClosedError):
        raise RunError(f"The connection to the Dask scheduler was lost. {RESUME}") from None
    finally:
        if own:
            client.close()


class _Courier(Executor):
    """Sends each job sealed, so that the scheduler neither searches it nor needs the user's code."""

    def __init__(self, client: Any) -> None:
        self._executor = client.get_executor(pure=False)

    def submit(self, function: Callable[..., Any], /, *jobs: Any, **_: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(_opened_and_done, _sealed(function, jobs), versions()["epinomics"])
        return future


def _sealed(function: Callable[..., Any], jobs: Sequence[Batch]) -> bytes:
    """The modules that define a user's rules, model and economy travel too: workers seldom have a copy."""
    import cloudpickle

    code = [part for job in jobs for part in job.own_code]
    names = {getattr(part, "func", part).__module__ for part in code} - cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in names & sys.modules.keys() if name.partition(".")[0] != "epinomics"]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps((function, jobs)))
    except (TypeError, ValueError, AttributeError, PicklingError) as error:
        raise InputError(
            f"A rule, model or economy holds something that cannot be sent to Dask's workers: {error}."
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _opened_and_done(sealed: bytes, version: str) -> Any:
    import cloudpickle

    if (own := versions()["epinomics"]) != version:
        raise RunError(f"A Dask worker has Epinomics {own}, and this is {version}. Install the same version on all.")
    try:
        function, jobs = cloudpickle.loads(sealed)
    except ImportError as error:
        raise RunError(f"A Dask worker cannot import {error.name}, which a rule or model uses. Install it.") from None
    return function(*jobs)


class _Census:
    """Counts the cluster's threads as workers come and go. Raises if the scheduler has gone, or long had no workers."""

    def __init__(self, client: Any) -> None:
        self._client, self._threads = client, 0
        self._last_asked, self._last_staffed = -math.inf, time.monotonic()

    def __call__(self) -> int:
        if time.monotonic() - self._last_asked >= CENSUS_SECONDS:
            self._ask()
        return max(self._threads, FEWEST_THREADS)

    def _ask(self) -> None:
        try:
            self._threads = sum(self._client.nthreads().values()) if self._client.status == "running" else 0
        except OSError:
            self._threads = 0
        self._last_asked = time.monotonic()
        if self._client.status != "running":
            raise RunError(f"The connection to the Dask scheduler was lost. {RESUME}")
        if self._threads:
            self._last_staffed = self._last_asked
        elif self._last_asked - self._last_staffed > LONGEST_WAIT_FOR_WORKERS:
            raise RunError(f"The Dask scheduler has no workers. Start some with `dask worker`. {RESUME}")
