"""Runs work on a Dask cluster: streamed, in bounded memory, with results in order.

The model travels as a worker plugin, not as scattered data. The scheduler keeps a plugin and gives it once
to every present and future worker, whereas scattered data dies with the workers that hold it. Tasks are
pure, so the scheduler can run those of a lost worker again.
"""

import logging
import time
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from distributed import Client, KilledWorker, WorkerPlugin, get_worker
from distributed.comm.core import CommClosedError

from kparse._util.version import __version__
from kparse.errors import ClusterError
from kparse.parallel.threads import ordered_map, stop_flag

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 5
WORKER_SECONDS = 60  # to wait while the cluster has no worker
_TASKS_PER_THREAD = 4
_LEAST_IN_FLIGHT, _MOST_IN_FLIGHT = 8, 512


@contextmanager
def connect(address: str) -> Iterator[Client]:
    """A client whose failures are raised, not logged as well."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    try:
        client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = (
            f"no answer within {CONNECT_SECONDS} s"
            if isinstance(error, OSError)
            else str(error).split("\n")[0]
        )
        raise ClusterError(f"cannot reach a Dask scheduler at {address}: {cause}") from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


class _Holder(WorkerPlugin):
    def __init__(self, shared: object) -> None:
        self.shared, self.version = shared, __version__

    def setup(self, worker: object) -> None:
        if self.version != __version__:
            raise ClusterError(f"a worker has kparse {__version__}, but the client has {self.version}")


def _run(work: Callable[[Any, Item], Result], name: str, item: Item) -> Result:
    holder: Any = get_worker().plugins[name]
    return work(holder.shared, item)


def cluster_map(
    client: Any,
    work: Callable[[Shared, Item], Result],
    shared: Shared,
    items: Iterable[Item],
    *,
    may_block: bool = False,
) -> Generator[Result, None, None]:
    """`work(shared, item)` for each item. `work` must pickle, and `shared` goes to each worker once."""
    name = f"kparse-{uuid.uuid4().hex}"

    def attempt(item: Item) -> Result:
        # Dask would search a plain argument for tasks and keys.
        future = client.submit(partial(_run, work, name, item), key=f"kparse-{uuid.uuid4().hex}")
        try:
            _wait(client, future.done)
            result: Result = future.result()
        finally:
            future.release()
        return result

    def run(item: Item) -> Result:
        # Dask blames a death on every task that the worker had been given, even those that had not begun.
        with suppress(KilledWorker):
            return attempt(item)
        return attempt(item)

    try:
        _wait(client, lambda: bool(client.nthreads()))
        threads = sum(client.nthreads().values())
        try:
            _send(client, shared, name)
            in_flight = min(max(_TASKS_PER_THREAD * threads, _LEAST_IN_FLIGHT), _MOST_IN_FLIGHT)
            with closing(ordered_map(run, items, in_flight, may_block=may_block)) as results:
                yield from results
        finally:
            with suppress(Exception):
                if client.status == "running":
                    client.unregister_worker_plugin(name)
    except KilledWorker:
        raise ClusterError(
            "some sentences killed every worker that took them: try a lower --max-length"
        ) from None
    except ModuleNotFoundError as error:
        raise ClusterError(f"the scheduler and each worker need kparse installed: {error}") from None
    except (CommClosedError, CancelledError):
        raise ClusterError("the connection to the Dask scheduler was lost") from None


def _send(client: Any, shared: object, name: str) -> None:
    """Registering fails if a worker dies meanwhile, and can be repeated."""
    for _ in range(3):
        with suppress(OSError):
            client.register_plugin(_Holder(shared), name=name)
            return
    raise ClusterError("the model could not be sent to the workers")


def _wait(client: Any, is_done: Callable[[], bool]) -> None:
    """Dask would wait for ever for a worker to come."""
    pause, staffed, checked = 0.001, time.monotonic(), time.monotonic()
    while not is_done():
        time.sleep(pause := min(1.2 * pause, 0.1))
        if (stop := stop_flag()) and stop.is_set():
            raise InterruptedError("parsing was stopped")
        if client.status != "running":
            raise CommClosedError
        if time.monotonic() > checked + 2:
            checked = time.monotonic()
            staffed = checked if client.nthreads() else staffed
            if checked > staffed + WORKER_SECONDS:
                raise ClusterError(f"the Dask scheduler has had no worker for {WORKER_SECONDS} s")
