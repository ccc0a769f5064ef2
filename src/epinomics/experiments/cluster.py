"""A Dask cluster as the executor of a batch."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from epinomics.aggregate.errors import InputError, ModelWarning, RunError
from epinomics.experiments.workers import Workers

CONNECT_SECONDS = 10
LONGEST_WAIT_FOR_WORKERS = 600
RESUME = "What was stored is intact: repeat the command to go on."


@contextmanager
def cluster_workers(address: str | None, client: Any = None) -> Iterator[Workers]:
    """Workers behind a scheduler's address, or behind a client that the user keeps open."""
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
        threads = sum(client.nthreads().values())
        if not threads:
            warnings.warn("The Dask scheduler has no workers yet; waiting for one.", ModelWarning, stacklevel=2)
        yield Workers(max(threads, 4), client.get_executor(pure=False), _Watch(client))
    except distributed.KilledWorker:
        raise RunError(f"A job killed every Dask worker that tried it, probably for lack of memory. {RESUME}") from None
    except (distributed.client.ClosedClientError, distributed.comm.core.CommClosedError):
        raise RunError(f"The connection to the Dask scheduler was lost. {RESUME}") from None
    finally:
        if own:
            client.close()


class _Watch:
    """Ends the wait if the scheduler has gone, or has had no workers for a long time."""

    def __init__(self, client: Any) -> None:
        self._client, self._last_seen = client, time.monotonic()

    def __call__(self) -> None:
        try:
            staffed = self._client.status == "running" and self._client.nthreads()
        except OSError:
            staffed = False
        if self._client.status != "running":
            raise RunError(f"The connection to the Dask scheduler was lost. {RESUME}")
        if staffed:
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > LONGEST_WAIT_FOR_WORKERS:
            raise RunError(f"The Dask scheduler has no workers. Start some with `dask worker`. {RESUME}")
