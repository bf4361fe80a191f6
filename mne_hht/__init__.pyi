from . import datasets, decoding, simulation, viz
from .connectivity.convert import connectivity_to_tfr
from .connectivity.naic import naic_connectivity
from .connectivity.per_imf import imf_connectivity
from .connectivity.precision import coherence_trials_needed
from .contrasts.bootstrap import bootstrap_tfr
from .contrasts.contrast_group import contrast_group
from .contrasts.contrast_imfs import contrast_imfs
from .contrasts.contrast_naic import contrast_naic
from .contrasts.contrast_tfr import contrast_tfr
from .contrasts.naic_significance import naic_significance
from .contrasts.result import ClusterResult
from .effects.find import find_effects
from .effects.result.effects import Effects, read_effects
from .imf.container import EpochsIMF
from .imf.decompose import decompose, decompose_array
from .imf.reading import read_imfs
from .ses.alignment import SESAlignment, ses_align
from .ses.connectivity import ses_connectivity
from .ses.ridges import extract_ridges
from .significance.imf_significance import imf_significance
from .significance.result import IMFSignificance
from .spectral.holospectrum import holospectrum
from .spectral.holospectrum_result import Holospectrum
from .spectral.marginal import marginal_spectrum
from .spectral.tfr import tfr_hht
from .waveform.cycles import find_cycles
from .waveform.cycles_result import Cycles
from .waveform.pac import imf_pac
from .waveform.pac_result import IMFCoupling

__version__: str

__all__ = [
    "ClusterResult",
    "Cycles",
    "Effects",
    "EpochsIMF",
    "Holospectrum",
    "IMFCoupling",
    "IMFSignificance",
    "SESAlignment",
    "bootstrap_tfr",
    "coherence_trials_needed",
    "connectivity_to_tfr",
    "contrast_group",
    "contrast_imfs",
    "contrast_naic",
    "contrast_tfr",
    "datasets",
    "decoding",
    "decompose",
    "decompose_array",
    "extract_ridges",
    "find_cycles",
    "find_effects",
    "holospectrum",
    "imf_connectivity",
    "imf_pac",
    "imf_significance",
    "marginal_spectrum",
    "naic_connectivity",
    "naic_significance",
    "read_effects",
    "read_imfs",
    "ses_align",
    "ses_connectivity",
    "simulation",
    "tfr_hht",
    "viz",
]
