"""Runs work on a Dask cluster: streamed, in bounded memory, with results in order.

Tasks are pure, so the scheduler can run those of a lost worker again.
"""

import logging
import math
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from distributed import Client, KilledWorker
from distributed.comm.core import CommClosedError

from kparse._util.causes import network_cause
from kparse._util.version import __version__
from kparse.errors import ClusterError
from kparse.parallel.deadlines import in_background, within
from kparse.parallel.parcels import plugins_for, task_for

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 5
ANSWER_SECONDS = 20  # for a scheduler that was connected to answer a question
WORKER_SECONDS = 60  # to wait while the cluster has no worker
TRANSFER_SECONDS = 60  # for a result or the model to arrive; the model has a second more for each megabyte
PARTING_SECONDS = 2  # for each step of tidying up, which Ctrl-C has to wait for
_ASKING_SECONDS = 0.5  # between two questions to the scheduler
_TASKS_PER_THREAD = 4
_LEAST_IN_FLIGHT, _MOST_IN_FLIGHT = 8, 512
_WINDOW = 16  # how far the other tasks may run ahead of a slow one, in multiples of those in flight
_LOST = "the connection to the Dask scheduler was lost"


@contextmanager
def connect(address: str) -> Iterator[Client]:
    """A client whose failures are raised, not logged as well."""
    # Dask gives some of its loggers levels of their own, so silencing their parent is not enough.
    for name in list(logging.root.manager.loggerDict):
        if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        # Dask's own timeout knows the cause, so it gets the time to come first.
        client: Any = within(
            2 * CONNECT_SECONDS, partial(Client, address, timeout=CONNECT_SECONDS, set_as_default=False)
        )
    except (OSError, ValueError, TypeError, RuntimeError, ImportError) as error:
        if isinstance(error, CommClosedError):
            fallback = "it closed the connection; do its TLS settings match?"
        elif isinstance(error, OSError):
            fallback = f"no answer within {CONNECT_SECONDS} s"
        else:
            fallback = str(error).split("\n")[0]
        cause = network_cause(error) or fallback
        raise ClusterError(f"cannot reach a Dask scheduler at {address}: {cause}") from None
    try:
        yield client
    finally:
        try:
            with suppress(Exception):
                within(PARTING_SECONDS, client.close)
        finally:
            # Or else the client's destructor would wait for the scheduler again.
            client.status = "closed"


def cluster_map(
    client: Any,
    work: Callable[[Shared, Item], Result],
    shared: Shared,
    items: Iterable[Item],
    *,
    may_block: bool = False,
) -> Generator[Result, None, None]:
    """`work(shared, item)` for each item. `work` must pickle, and `shared` goes to each worker once.

    Items are drawn in the caller's thread, unless drawing `may_block`.
    """
    cluster = _Cluster(client)
    try:
        plugins = cluster.send(shared)
        yield from cluster.results((task_for(work, plugins, item) for item in items), may_block)
    finally:
        cluster.tidy_up()


class _Task:
    """One call on the cluster, and the thread that awaits its result."""

    def __init__(self, cluster: "_Cluster", call: Callable[[], Any]) -> None:
        self.call, self.is_retry, self.began = call, False, time.monotonic()
        with cluster.explained():
            self.future = cluster.client.submit(call, key=f"kparse-{uuid.uuid4().hex}")
        self.outcome = in_background(self._fetch, cluster.wake)
        self._computed = math.inf

    def _fetch(self) -> Any:
        try:
            return self.future.result()
        finally:
            self.future.release()

    def check(self) -> None:
        """Computing may take any time, but fetching what has been computed may not."""
        self._computed = min(self._computed, time.monotonic()) if self.future.done() else math.inf
        if time.monotonic() > self._computed + TRANSFER_SECONDS:
            raise ClusterError(f"a Dask worker did not send its result within {TRANSFER_SECONDS} s")


class _Cluster:
    """One run's dealings with a cluster. Every wait in them ends if the scheduler stops answering."""

    def __init__(self, client: Any) -> None:
        self.client, self.wake = client, threading.Event()
        self.plugins: list[str] = []
        self.tasks: deque[_Task] = deque()
        self.threads = 0  # of all workers, at the scheduler's last answer
        self._ask()
        self._staffed = self._answered = self._asked

    def send(self, shared: object) -> list[str]:
        """The names of the plugins that hold it. They need no worker, so a cluster may still be empty."""
        for name, plugin in plugins_for(shared).items():
            self.plugins.append(name)
            seconds = TRANSFER_SECONDS + len(plugin.piece) // 1_000_000
            try:
                with self.explained():
                    within(seconds, partial(self._register, plugin, name), self._check_scheduler)
            except TimeoutError:
                raise ClusterError(f"the Dask workers did not take the model within {seconds} s") from None
        return self.plugins

    def results(self, calls: Iterator[Callable[[], Any]], may_block: bool) -> Iterator[Any]:
        draw = partial(next, calls, None)
        drawn: Future[Callable[[], Any] | None] | None = None
        while True:
            self.wake.clear()
            self._check_scheduler()
            while self._has_room():
                drawn = drawn or (in_background(draw, self.wake) if may_block else _at_once(draw))
                if not drawn.done() or drawn.exception() or not (call := drawn.result()):
                    break
                self.tasks.append(_Task(self, call))
                drawn = None
            if self.tasks and self.tasks[0].outcome.done():
                yield from self._first_result()
            elif not self.tasks and drawn and drawn.done() and not drawn.result():
                # `result` raises an error in the input here, after the results of all that came before it.
                return
            else:
                self._check_tasks()
                self.wake.wait(0.1)

    def tidy_up(self) -> None:
        with suppress(Exception):
            for task in self.tasks:
                task.future.release()
            if self.client.status == "running":
                remove = self.client.unregister_worker_plugin
                wait([in_background(partial(remove, name)) for name in self.plugins], PARTING_SECONDS)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turns Dask's errors into ours. A client without its scheduler raises errors of many types."""
        try:
            yield
        except KilledWorker:
            raise ClusterError(
                "some sentences killed every worker that took them: try a lower --max-length"
            ) from None
        except ImportError as error:
            raise ClusterError(f"each Dask worker needs kparse {__version__} installed: {error}") from None
        except Exception as error:
            if isinstance(error, CommClosedError | CancelledError) or self.client.status != "running":
                raise ClusterError(_LOST) from None
            raise

    def _register(self, plugin: object, name: str) -> None:
        """Registering fails if a worker dies meanwhile, and can be repeated."""
        for _ in range(3):
            with suppress(OSError):
                self.client.register_plugin(plugin, name=name)
                return
        raise ClusterError("the model could not be sent to the workers")

    def _has_room(self) -> bool:
        """It follows the number of workers, so that those who join late get work."""
        in_flight = min(max(_TASKS_PER_THREAD * self.threads, _LEAST_IN_FLIGHT), _MOST_IN_FLIGHT)
        unfinished = (not task.outcome.done() for task in self.tasks)
        return len(self.tasks) < _WINDOW * in_flight and sum(unfinished) < in_flight

    def _first_result(self) -> Iterator[Any]:
        task = self.tasks.popleft()
        # Dask blames a death on every task that the worker had been given, even those that had not begun.
        if isinstance(task.outcome.exception(), KilledWorker) and not task.is_retry:
            self.tasks.appendleft(_Task(self, task.call))
            self.tasks[0].is_retry = True
            return
        with self.explained():
            result = task.outcome.result()
        yield result

    def _check_tasks(self) -> None:
        if self.tasks and self._answered > max(self._staffed, self.tasks[0].began) + WORKER_SECONDS:
            raise ClusterError(f"the Dask scheduler has had no worker for {WORKER_SECONDS} s")
        if self.tasks:
            self.tasks[0].check()

    def _check_scheduler(self) -> None:
        if self.client.status != "running":
            raise ClusterError(_LOST)
        if not self._answer.done():
            if time.monotonic() > self._asked + ANSWER_SECONDS:
                raise ClusterError(f"the Dask scheduler has not answered for {ANSWER_SECONDS} s")
        elif self._answer.exception():
            raise ClusterError(_LOST)
        else:
            self.threads, self._answered = self._answer.result(), self._asked
            self._staffed = self._answered if self.threads else self._staffed
            if time.monotonic() > self._asked + _ASKING_SECONDS:
                self._ask()

    def _ask(self) -> None:
        self._asked = time.monotonic()
        self._answer: Future[int] = in_background(lambda: sum(self.client.nthreads().values()), self.wake)


def _at_once(call: Callable[[], Result]) -> Future[Result]:
    future: Future[Result] = Future()
    try:
        future.set_result(call())
    except Exception as error:
        future.set_exception(error)
    return future
