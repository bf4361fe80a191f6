"""Open a file of IMFs."""

import numpy as np

from .._utils.checks import Verbose, check_memory
from .._utils.files import PathLike
from .._utils.messages import logger, verbose
from .container import EpochsIMF
from .decomposition import Decomposition
from .store import IMFStore


@verbose
def read_imfs(
    fname: PathLike, *, preload: bool = True, verbose: Verbose = None
) -> EpochsIMF:
    """Read IMFs that :meth:`EpochsIMF.save` or :func:`decompose` wrote.

    Parameters
    ----------
    fname : path-like
        The file.
    preload : bool
        If False, leave the IMFs in the file and read them as they are needed.
    %(verbose)s

    Returns
    -------
    imfs : EpochsIMF
        The IMFs, as they were saved.

    Examples
    --------
    >>> import tempfile
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_trivariate(rng=0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mne_hht.decompose(epochs, max_imfs=4).save(f"{folder}/sines-imf.h5")
    ...     imfs = mne_hht.read_imfs(f"{folder}/sines-imf.h5")
    >>> imfs.get_data().shape
    (1, 3, 4, 1000)
    """
    from .file_format import read_file

    layout, store, params = read_file(fname)
    logger.info(f"Reading {store.path}")
    if preload:
        n_bytes = 8.0 * np.prod(layout.shape) * (store.depth + 1)
        check_memory(
            n_bytes, "These IMFs", "Pass preload=False to read them as needed."
        )
        store = IMFStore.in_memory(
            store.read("imfs"), store.read("residual"), store.n_imfs
        )
    return EpochsIMF(Decomposition(layout, store, params))
