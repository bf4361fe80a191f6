"""The parameters that recur in docstrings, documented once.

A line that holds only ``%(name)s`` is replaced by that entry. Lines that follow it, and
are indented further, go on with the entry's text.
"""

import re
import textwrap
from typing import TypeVar

Documented = TypeVar("Documented")

# Each entry starts with a line "[name] parameter : type".
_TABLE = """
[adjacency] adjacency : 'auto' | None | array or sparse matrix
    Which channels a cluster may span. ``'auto'`` finds the neighbours within each
    channel type from the positions of all good channels, picked or not; see
    :ref:`methods-clusters`. With None each cluster stays in one channel. The p-values
    are corrected over all channels in any case. A matrix is over the channels that are
    tested, in the order of ``picks`` if that lists them.
[alpha] alpha : float
    The level at which clusters enter the result's ``mask``.
[axes] axes : Axes | None
    Where to draw. None makes a new figure.
[freqs] freqs : array-like | None
    The bins' centres in Hz; see :func:`~mne_hht.tfr_hht`.
[n_jobs] n_jobs : int | None
    The number of threads; -1 uses all cores. None is 1, unless
    :func:`joblib.parallel_config` says otherwise. It never changes the result.
[n_permutations] n_permutations : int
    The number of arrangements, the observed one among them; at most 1,000,000.
[naic_decim] decim : int
    Use only ``times[::decim]``. Time and memory fall in proportion.
[naic_options] method : 'coh' | 'imcoh' | 'phase_coh' | 'plv' | 'wpli'
    See :func:`naic_connectivity`.
noise_variance : float
    See :func:`naic_connectivity`.
window : float | None
    See :func:`naic_connectivity`.
[naic_pairs] binning : 'own' | 'joint'
    See :func:`naic_connectivity`. ``'joint'`` finds weaker effects than ``'own'``, the
    NAIC paper's estimator.
indices : tuple of array-like | None
    ``(seeds, targets)``; see :func:`naic_connectivity`. None tests all pairs.
[naic_picks] picks : str | array-like | slice | None
    The channels, which are sifted together whatever ``indices`` is. None takes the
    good data channels and any that ``indices`` names.
[one_epoch] epoch : int
    The epoch's index.
picks : str | array-like | slice | None
    The channels, side by side. None takes the first three.
axes : list of Axes | None
    One for each channel. None makes a new figure.
[picks] picks : str | array-like | slice | None
    The channels, by name, type or index. None takes the good data channels.
[picks_all] picks : str | array-like | slice | None
    The channels, by name, type or index. None takes all.
[rng] rng : int | numpy.random.Generator | None
    The seed of all that is drawn at random.
[show] show : bool
    Whether to show the figure.

Returns
-------
figure : matplotlib.figure.Figure
    The figure.
[threshold] threshold : float | 'tfce' | dict | None
    The size of t or F at which a cell joins a cluster. None is its 0.05 point.
    ``'tfce'`` is threshold-free cluster enhancement, which gives each cell a p-value;
    it stands for MNE's ``dict(start=0, step=0.2)``, and such a dictionary is taken too.
[transform] transform : 'hilbert' | 'normalized'
    ``'normalized'`` divides each IMF by its envelope before the Hilbert transform,
    which keeps fast changes of amplitude out of the frequency.
[verbose] verbose : bool | str | int | None
    How much to log; see :func:`mne.verbose`.
"""
_ENTRIES = dict(re.findall(r"^\[(\w+)\] (.*?)\n(?=\[|\Z)", _TABLE, re.M | re.S))


def fill_doc(documented: Documented) -> Documented:
    """Fill in the docstring of a function or a class."""
    if text := documented.__doc__:  # Python's option -OO removes them
        documented.__doc__ = re.sub(r"(?m)^( *)%\((\w+)\)s$", _entry, text)
    return documented


def _entry(line: re.Match[str]) -> str:
    return textwrap.indent(_ENTRIES[line[2]], line[1])
