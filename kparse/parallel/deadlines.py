"""Waits for Dask without trusting it to answer.

Many of its calls take no timeout, and others ignore theirs during a handshake. So each is made on a thread
that can be abandoned, while the caller's thread watches the clock and stays open to Ctrl-C.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Result = TypeVar("Result")


def in_background(call: Callable[[], Result], wake: threading.Event | None = None) -> Future[Result]:
    """Sets `wake` when done. Unlike an executor's threads, this one cannot hold up the exit."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)
        if wake:
            wake.set()

    threading.Thread(target=run, daemon=True).start()
    return future


def within(seconds: float, call: Callable[[], Result], check: Callable[[], None] = lambda: None) -> Result:
    """The call's result, or a TimeoutError. `check` runs meanwhile, and can raise an error of its own."""
    done, deadline = threading.Event(), time.monotonic() + seconds
    future = in_background(call, done)
    while not done.wait(0.1):
        check()
        if time.monotonic() > deadline:
            raise TimeoutError
    return future.result()
