"""Work shared between threads, with progress and cancellation between its pieces."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

Progress = Callable[[float], None]
"""Told the share of the work that is done, from 0 to 1. It cancels the work by raising."""

_THREAD_NAME = "almanac-worker"


def silent(done: float) -> None:
    """The progress of a caller that does not want any."""


def part(progress: Progress, start: float, stop: float) -> Progress:
    """The progress of a step that fills `start` to `stop` of the whole."""
    return lambda done: progress(start + (stop - start) * done)


def thread_count() -> int:
    """The processors that this process may use, or ALMANAC_THREADS."""
    chosen = os.environ.get("ALMANAC_THREADS", "")
    if chosen.isdecimal() and int(chosen) > 0:
        return int(chosen)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Keyed on the process too, since a forked child inherits a pool without its threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix=_THREAD_NAME)


@contextmanager
def as_worker() -> Iterator[None]:
    """Keep `in_order` on this thread, which belongs to another pool that already fills the machine."""
    thread = threading.current_thread()
    name, thread.name = thread.name, _THREAD_NAME
    try:
        yield
    finally:
        thread.name = name


def in_order(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress = silent, threads: int | None = None
) -> Iterator[Result]:
    """Yield `work(item)` for each item, in order, so that sums do not depend on the number of threads.

    Few results wait at any time, which bounds memory. Called from a worker, it runs in that worker.
    """
    threads = threads or thread_count()
    if threads == 1 or len(items) == 1 or threading.current_thread().name.startswith(_THREAD_NAME):
        for done, item in enumerate(items, 1):
            yield work(item)
            progress(done / len(items))
        return
    pool, ahead = _pool(threads, os.getpid()), 4 * threads
    pending: deque[Future[Result]] = deque(pool.submit(work, item) for item in items[:ahead])
    try:
        for done in range(len(items)):
            result = pending.popleft().result()
            if done + ahead < len(items):
                pending.append(pool.submit(work, items[done + ahead]))
            yield result
            progress((done + 1) / len(items))
    finally:
        for future in pending:
            future.cancel()
