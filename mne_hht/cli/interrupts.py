"""Let a run end undisturbed once its files are being put in place."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


def ignore_interrupts() -> None:
    """Ignore Ctrl-C until the end of `restoring_interrupts`."""
    if _may_set_handler():
        signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def restoring_interrupts() -> Iterator[None]:
    """Give Ctrl-C its earlier meaning back after the block."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        yield
    finally:
        if _may_set_handler():
            signal.signal(signal.SIGINT, handler)


def _may_set_handler() -> bool:
    """Only the main thread may, and a handler that is not Python's cannot be put back."""
    is_main = threading.current_thread() is threading.main_thread()
    return is_main and signal.getsignal(signal.SIGINT) is not None
