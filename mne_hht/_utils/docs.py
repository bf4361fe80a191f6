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
[features] decomposition : str | dict | None
    How epochs are decomposed: a method of :func:`mne_hht.decompose`, or a dict of
    ``'method'`` and its options. ``'mvmd'`` fits its modes to the epochs in ``fit``
    and applies them to all others; ``'memd'`` sifts each epoch by itself. None
    repeats the decomposition of the IMFs given to ``fit``, or is ``'emd'``.
%(picks)s
%(n_jobs)s
verbose : bool | str | int | None
    How much to log. The default keeps progress bars out of a cross-validation.

Attributes
----------
ch_names_ : list of str
    All channels of the epochs in ``fit``.
decomposition_ : dict
    The options of the decomposition, as in :attr:`mne_hht.EpochsIMF.params`.
n_features_in_ : int
    The number of channels in ``fit``.
picks_ : ndarray of int
    Those among them that are used.
sfreq_ : float | None
    Their sampling frequency in Hz, if it is known.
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
[ridges] fmin, fmax : float
    The band in Hz that a ridge's instantaneous frequency must lie in, ends included.
n_ridges : int
    How many points to keep of each channel in each epoch, over all its IMFs. The paper
    has about 100 in 1.5 s. Where the band holds none, there is a warning.
ridges : 'samples' | 'peaks'
    What can be a ridge: any sample of an IMF, as in the paper, so that one burst
    gives a run of points; or only a local maximum of its amplitude.
[rng] rng : int | numpy.random.Generator | None
    The seed of all that is drawn at random.
[run] %(n_jobs)s
%(verbose)s
[run_seeded] %(n_jobs)s
%(rng)s
%(verbose)s
[ses_model] jitter : tuple of float
    The starting standard deviations in seconds and Hz; see :func:`~mne_hht.ses_align`.
beta : float
    The weight of an unmatched ridge.
start_delays : array-like | None
    The delays in seconds to start from.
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
_PLACE = re.compile(r"(?m)^( *)%\((\w+)\)s$")


def fill_doc(documented: Documented) -> Documented:
    """Fill in the docstring of a function or a class."""
    if documented.__doc__:  # Python's option -OO removes them
        documented.__doc__ = _PLACE.sub(_entry, documented.__doc__)
    return documented


def _entry(line: re.Match[str]) -> str:
    return textwrap.indent(_PLACE.sub(_entry, _ENTRIES[line[2]]), line[1])
