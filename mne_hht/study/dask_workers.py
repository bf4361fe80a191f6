"""Run tasks on the workers of a Dask scheduler, which need not have this package itself."""

import pickle
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import CancelledError
from typing import Any, TypeVar

import mne

from .. import __version__
from .._utils.messages import warn

Result = TypeVar("Result")

# A judgement between waiting for a slow scheduler and reporting a wrong address soon
_CONNECT_SECONDS = 10


def run_on_dask(
    calls: Mapping[str, Callable[[], Result]], address: str
) -> Generator[tuple[str, Result], None, None]:
    """Yield each call's name and result as workers finish them."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise ValueError(
            "--dask needs Dask: pip install 'dask[distributed]'."
        ) from None

    versions = {"mne_hht": __version__, "mne": mne.__version__}
    with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        if not client.nthreads():
            warn(f"The scheduler at {address} has no workers yet. Waiting for them.")
        runner = _make_runner()
        waiting = {
            client.submit(runner, pickle.dumps(call), versions, pure=False): name
            for name, call in calls.items()
        }
        for future in as_completed(list(waiting), loop=client.loop):
            name = waiting.pop(future)
            try:
                result = pickle.loads(future.result())
            except KilledWorker:
                raise MemoryError(
                    f"Dask's workers died on {name}. Give them more memory."
                ) from None
            except CancelledError as error:
                raise ConnectionError(
                    f"The scheduler at {address} cancelled {name}, or was lost ({error})."
                ) from None
            except Exception as error:
                error.add_note(name)
                raise
            future.release()
            yield name, result


def _make_runner() -> Callable[[bytes, dict[str, str]], bytes]:
    """Return the function that a worker calls.

    Dask unpickles a task on the scheduler and on the worker before it runs, and a failure
    there reaches the user as a traceback or not at all. So the task travels as bytes, to
    a function that is sent whole because it is local, and that needs nothing of ours.
    """

    def run_subject(task: bytes, versions: dict[str, str]) -> bytes:
        import importlib
        import pickle

        from distributed import get_worker

        worker = f"The Dask worker {get_worker().address}"
        try:
            for package, version in versions.items():
                if (found := importlib.import_module(package).__version__) != version:
                    raise ValueError(
                        f"{worker} has {package} {found}, and this machine has {version}. "
                        "Install the same version on both."
                    )
            call: Any = pickle.loads(task)
        except ImportError as error:
            raise ValueError(
                f"{worker} cannot import mne-hht ({error}). Install it for every worker."
            ) from None
        return pickle.dumps(call())

    return run_subject
