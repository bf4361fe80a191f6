"""Keep Ctrl-C from code that would lose it."""

import inspect
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def hold_interrupt() -> Iterator[Callable[[], None]]:
    """Put Ctrl-C off until the block ends, or calls the function that it is given.

    Python drops an exception that is raised while an object is being freed, and h5py
    spends much of its time freeing objects.
    """
    handler = signal.getsignal(signal.SIGINT)
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not (in_main_thread and callable(handler)):  # then Ctrl-C raises nothing here
        yield lambda: None
        return
    held = False

    def hold(*_: object) -> None:
        nonlocal held
        held = True

    def deliver() -> None:
        nonlocal held
        if held:
            held = False
            handler(signal.SIGINT, inspect.currentframe())

    signal.signal(signal.SIGINT, hold)
    try:
        yield deliver
    finally:
        signal.signal(signal.SIGINT, handler)
        deliver()
