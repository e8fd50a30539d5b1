"""The same work on many items: on this machine's threads, or on an existing Dask cluster."""

import gc
import importlib.metadata
import pickle
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from almanac.errors import Fault, InputError
from almanac.parallel import Progress, as_worker, in_order, silent

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECTION_SECONDS = 10.0
WORKERLESS_SECONDS = 120.0
"""How long a cluster may have no worker: long enough for one to be started or restarted."""

_DISTRIBUTION = "almanac-alm"
_ITEMS_AHEAD_PER_THREAD = 4


def spread(
    work: Callable[[Shared, Item], Result],
    shared: Shared,
    items: Sequence[Item],
    progress: Progress = silent,
    scheduler: str | None = None,
) -> Iterator[Result]:
    """Yield `work(shared, item)` for each item, in order. Few results wait at any time, which bounds memory.

    With the address of a Dask `scheduler`, `work` must be a module's function, and `shared`, the items and the results
    must pickle. `shared` travels once to each worker, and the items of a worker that dies are run again on the others.
    Either way, `work` keeps to one thread, and an error that it raises is raised here.
    """
    if not scheduler or not len(items):
        return in_order(partial(work, shared), items, progress)
    return _on_cluster(work, shared, items, progress, scheduler)


@contextmanager
def spreading(
    work: Callable[[Shared, Item], Result], shared: Shared, progress: Progress = silent, scheduler: str | None = None
) -> Iterator[Callable[[Sequence[Item]], Iterator[Result]]]:
    """Like `spread`, for items that come in rounds: `shared` travels once for them all. `progress` is each round's."""
    if not scheduler:
        yield lambda items: in_order(partial(work, shared), items, progress)
        return
    with _connect(scheduler) as client:
        inputs = _send(client, _Job(work, shared), progress, scheduler)
        yield lambda items: _gather(client, inputs, items, progress, scheduler)


@dataclass(frozen=True, eq=False)
class _Job:
    """One object, so that Dask neither looks for task keys inside the inputs nor sends them piece by piece."""

    work: Callable[[Any, Any], Any]
    shared: Any


def _run(job: _Job, item: bytes) -> Any:
    with as_worker():
        return job.work(job.shared, pickle.loads(item))


def _on_cluster(
    work: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], progress: Progress, address: str
) -> Iterator[Result]:
    with spreading(work, shared, progress, address) as evaluate:
        yield from evaluate(items)


def _send(client: Any, job: _Job, progress: Progress, address: str) -> Any:
    _check_workers(client, address)
    # A task rather than scattered data: the scheduler can make it again if every worker that held it dies.
    inputs = client.submit(pickle.loads, pickle.dumps(job), key=f"almanac-inputs-{secrets.token_hex(8)}")
    progress(0.0)
    _wait(client, inputs, partial(progress, 0.0), address)
    _copy_to_workers(client, inputs)
    return inputs


def _gather(client: Any, inputs: Any, items: Sequence[Any], progress: Progress, address: str) -> Iterator[Any]:
    run = secrets.token_hex(8)
    pending: deque[Any] = deque()
    ahead, counted = 0, -float("inf")
    for done in range(len(items)):
        if time.monotonic() - counted > 1:  # workers may join during the run
            ahead, counted = _ITEMS_AHEAD_PER_THREAD * max(_threads(client, address), 1), time.monotonic()
        for index in range(done + len(pending), min(done + ahead, len(items))):
            key = (f"almanac-item-{run}", index)
            pending.append(client.submit(_run, inputs, pickle.dumps(items[index]), key=key, priority=-index))
        _wait(client, pending[0], partial(progress, done / len(items)), address)
        yield pending.popleft().result()
        progress((done + 1) / len(items))


def _refusal(message: str) -> InputError:
    return InputError(Fault(message, field="scheduler"))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise _refusal(
            f"working on {address} needs Dask, which is not installed. Install the extra `cluster` "
            f"(pip install '{_DISTRIBUTION}[cluster]'), or give no scheduler to work on this machine."
        ) from None
    try:
        return Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
    except OSError:
        message = (
            f"no Dask scheduler answers at {address} within {CONNECTION_SECONDS:g} seconds. "
            "Check the address and that it is running, or give no scheduler to work on this machine."
        )
    except (ValueError, TypeError, RuntimeError) as error:
        message = (
            f"'{address}' cannot be used ({error}). Write tcp://HOST:8786, or tls://HOST:8786 with Dask's TLS settings."
        )
    gc.collect()  # a half-made client that lives until Python exits hangs there, then prints a traceback
    raise _refusal(message)


def _check_workers(client: Any, address: str) -> None:
    """Another version of the engine would give other numbers without a word."""
    ours = importlib.metadata.version(_DISTRIBUTION)
    # A function of the standard library, which a machine without Almanac can still run.
    ask = partial(importlib.metadata.version, _DISTRIBUTION)
    versions = client.run(ask, on_error="return")
    try:
        versions[address] = client.run_on_scheduler(ask)
    except ImportError as error:
        versions[address] = error
    for machine, theirs in versions.items():
        if isinstance(theirs, ImportError | str) and theirs != ours:
            found = f"has Almanac {theirs}" if isinstance(theirs, str) else "does not have Almanac"
            raise _refusal(f"{machine} {found}. Install version {ours} on the scheduler and on every worker.")


def _copy_to_workers(client: Any, inputs: Any) -> None:
    """Dask favours the workers that hold a task's inputs, so all should hold them from the start."""
    try:
        client.replicate([inputs])
    except (OSError, ValueError, KeyError, AssertionError):
        return  # a worker died meanwhile: the others fetch the inputs with their first item


def _lost(address: str, what: str) -> ConnectionError:
    return ConnectionError(f"The cluster at {address} {what}. Run again once it is back, or without a scheduler.")


def _threads(client: Any, address: str) -> int:
    try:
        return int(sum(client.nthreads().values()))
    except (OSError, AttributeError, RuntimeError, CancelledError) as error:  # the last three: a client that closed
        raise _lost(address, "stopped answering") from error


def _wait(client: Any, future: Any, heartbeat: Callable[[], None], address: str) -> None:
    """Wait for a task, a second at a time so that the user can cancel, and raise its error if it has one."""
    from distributed import KilledWorker

    staffed = time.monotonic()
    while True:
        try:
            error = future.exception(timeout=1)
        except TimeoutError:
            heartbeat()
            if _threads(client, address):
                staffed = time.monotonic()
            elif time.monotonic() - staffed > WORKERLESS_SECONDS:
                raise _lost(address, f"has had no worker for {WORKERLESS_SECONDS:g} seconds") from None
            continue
        if future.cancelled():
            raise _lost(address, "stopped answering")
        if isinstance(error, KilledWorker):
            raise _lost(address, "lost several workers in a row on one item, perhaps for want of memory") from error
        if error is not None:
            raise error
        return
