"""The papers that a methods paragraph can cite."""

_REFERENCES = {
    "Huang et al., 1998": "The empirical mode decomposition and the Hilbert spectrum "
    "for nonlinear and non-stationary time series analysis. Proceedings of the "
    "Royal Society A, 454, 903-995.",
    "Rehman and Mandic, 2010": "Multivariate empirical mode decomposition. Proceedings "
    "of the Royal Society A, 466, 1291-1302.",
    "Deering and Kaiser, 2005": "The use of a masking signal to improve empirical mode "
    "decomposition. IEEE International Conference on Acoustics, Speech and Signal Processing.",
    "Wu and Huang, 2009": "Ensemble empirical mode decomposition: a noise-assisted data "
    "analysis method. Advances in Adaptive Data Analysis, 1, 1-41.",
    "Colominas et al., 2014": "Improved complete ensemble EMD: a suitable tool for "
    "biomedical signal processing. Biomedical Signal Processing and Control, 14, 19-29.",
    "Fabus et al., 2021": "Automatic decomposition of electrophysiological data into "
    "distinct nonsinusoidal oscillatory modes. Journal of Neurophysiology, 126, 1670-1684.",
    "Dragomiretskiy and Zosso, 2014": "Variational mode decomposition. IEEE Transactions "
    "on Signal Processing, 62, 531-544.",
    "Rehman and Aftab, 2019": "Multivariate variational mode decomposition. IEEE "
    "Transactions on Signal Processing, 67, 6039-6052.",
    "Hu and Liang, 2012": "Noise-assisted instantaneous coherence analysis of brain "
    "connectivity. Computational Intelligence and Neuroscience, article 275073.",
    "Nolte et al., 2004": "Identifying true brain interaction from EEG data using the "
    "imaginary part of coherency. Clinical Neurophysiology, 115, 2292-2307.",
    "Vinck et al., 2011": "An improved index of phase-synchronization for "
    "electrophysiological data in the presence of volume-conduction, noise and "
    "sample-size bias. NeuroImage, 55, 1548-1565.",
    "Maris and Oostenveld, 2007": "Nonparametric statistical testing of EEG- and "
    "MEG-data. Journal of Neuroscience Methods, 164, 177-190.",
    "Smith and Nichols, 2009": "Threshold-free cluster enhancement: addressing problems of "
    "smoothing, threshold dependence and localisation in cluster inference. NeuroImage, 44, "
    "83-98.",
    "Dauwels et al., 2008": "On the synchrony of empirical mode decompositions with "
    "application to electroencephalography. IEEE International Conference on Acoustics, "
    "Speech and Signal Processing.",
    "Gramfort et al., 2013": "MEG and EEG data analysis with MNE-Python. Frontiers in "
    "Neuroscience, 7, 267.",
    "Freedman and Lane, 1983": "A nonstochastic interpretation of reported significance "
    "levels. Journal of Business and Economic Statistics, 1, 292-298.",
    "Winkler et al., 2014": "Permutation inference for the general linear model. "
    "NeuroImage, 92, 381-397.",
    "Vinck et al., 2010": "The pairwise phase consistency: a bias-free measure of rhythmic "
    "neuronal synchronization. NeuroImage, 51, 112-122.",
    "Sassenhagen and Draschkow, 2019": "Cluster-based permutation tests of MEG/EEG data do "
    "not establish significance of effect latency or location. Psychophysiology, 56, e13335.",
}


def references_in(text: str) -> list[str]:
    """Return the reference of each paper that a text cites."""
    return [f"{key}. {_REFERENCES[key]}" for key in sorted(_REFERENCES) if key in text]
