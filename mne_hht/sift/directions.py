"""The directions along which a multivariate signal's extrema are found."""

import numpy as np


def orthonormal_frames(n_directions: int, n_series: int) -> np.ndarray:
    """Return fixed unit vectors that stay well spread in any dimension.

    They are the rows of random orthogonal matrices, drawn uniformly by QR decomposition
    (Mezzadri, 2007). A line needs only one, and a plane gets evenly spaced angles.
    """
    if n_series == 1:
        return np.ones((1, 1))
    if n_series == 2:
        angles = np.pi * (np.arange(n_directions) + 0.5) / n_directions
        return np.column_stack([np.cos(angles), np.sin(angles)])
    random = np.random.RandomState(0)  # the one stream that NumPy never changes
    frames = []
    for first in range(0, n_directions, n_series):
        size = min(n_series, n_directions - first)
        q, r = np.linalg.qr(random.standard_normal((size, n_series)).T)
        frames.append((q * np.sign(np.diag(r))).T)
    return np.concatenate(frames)


def hammersley(n_directions: int, n_series: int) -> np.ndarray:
    """Return the directions of Rehman and Mandic (2010), for comparisons.

    They are Hammersley points of the cube [-1, 1]^n, scaled to unit length, with the
    last coordinate made positive; three dimensions map a square onto the sphere. In
    high dimensions they crowd around the diagonal, which is the channel average.
    """
    from scipy.stats import qmc

    if n_series == 1:
        return np.ones((1, 1))
    halton = qmc.Halton(n_series - 1, scramble=False).random(n_directions + 1)[1:]
    regular = (np.arange(n_directions) + 1.5) / n_directions
    points = 2 * np.column_stack([regular, halton]) - 1
    if n_series == 3:
        height, angle = np.minimum(points[:, 0], 1), 2 * np.pi * halton[:, 0]
        radius = np.sqrt(1 - height**2)
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
    points[:, -1] = np.abs(points[:, -1])
    lengths = np.linalg.norm(points, axis=1, keepdims=True)
    return points / np.where(lengths > 0, lengths, 1)
