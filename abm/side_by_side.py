"""Sharing one run's work among threads. The kernels release the interpreter, so that pays if the parts are large."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any

AGENTS_WORTH_A_THREAD = 500_000  # with fewer in a part, threads mostly wait for each other's Python

ForEach = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


def in_turn(work: Callable[[Any], Any], parts: Sequence[Any]) -> list[Any]:
    return [work(part) for part in parts]


@contextmanager
def side_by_side(cores: int, agents_a_part: float) -> Iterator[ForEach]:
    """A function that does some work on each of some parts, and gives the answers in their order."""
    if cores == 1 or agents_a_part < AGENTS_WORTH_A_THREAD:
        yield in_turn
        return
    pool = ThreadPoolExecutor(cores, thread_name_prefix="epinomics")

    def for_each(work: Callable[[Any], Any], parts: Sequence[Any]) -> list[Any]:
        started = [pool.submit(copy_context().run, work, part) for part in parts]  # so warnings reach their study
        return [future.result() for future in started]

    try:
        yield for_each
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
