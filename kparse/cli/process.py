"""Prepares the process for a command: its standard streams, its heap, and Ctrl-C during imports."""

import errno
import gc
import io
import os
import signal
import sys
from contextlib import suppress

INTERRUPTED = 130

_collection_is_paused = False


def begin_start_up() -> None:
    """Let Ctrl-C end the process at once. There is nothing to tidy yet, and imports garble an exception."""
    global _collection_is_paused
    # Imports make many objects and little garbage.
    _collection_is_paused = gc.isenabled()
    gc.disable()
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        with suppress(ValueError):  # only the main thread may set a handler
            signal.signal(signal.SIGINT, _exit_at_once)


def end_start_up() -> None:
    resume_collection()
    if signal.getsignal(signal.SIGINT) is _exit_at_once:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def resume_collection() -> None:
    global _collection_is_paused
    if _collection_is_paused:
        _collection_is_paused = False
        gc.freeze()  # so that no later collection, such as the one at exit, visits what was imported
        gc.enable()


def _exit_at_once(*_: object) -> None:
    with suppress(OSError):
        os.write(2, b"kparse: interrupted\n")
    os._exit(INTERRUPTED)


def keep_freed_memory() -> None:
    """Spare the page faults of a heap that shrinks and grows again for each chunk of the input.

    glibc keeps up to twice the size of the largest block that was freed. This one is never touched.
    """
    bytes(4 << 20)


def prepare_streams() -> None:
    """A closed standard error drops its messages. The other two are errors only if they are used."""
    # A file that took the number of a closed stream would get whatever a library writes to that.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    if sys.stderr is None:
        sys.stderr = io.TextIOWrapper(io.FileIO(2, "w", closefd=False), "utf-8", "backslashreplace")
    if sys.stdout is None:
        sys.stdout = _ClosedOutput()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


class _ClosedOutput(io.StringIO):
    def write(self, text: str) -> int:
        if text:
            raise OSError(errno.EBADF, "standard output is closed")
        return super().write(text)
