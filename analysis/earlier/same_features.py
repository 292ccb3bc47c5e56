"""Finding trials that the classifier sees as the present participant's own.

A copy can flatter the accuracy only through the classifier's features. So whatever was done to it,
such as filtering, inverting or joining it to other runs, a copy that matters is found here.
"""

import numpy as np

from analysis.arrays import Floats, Ints

_DIRECTIONS = 256
_TRIALS_IN_A_ROW = 6
# Over such a row, different people's real trials correlate by up to 0.2, which is 5 standard
# errors. Copies correlate by 0.45 to 1. With few features the correlation alone would mislead.
_SAME, _LEAST_Z = 0.3, 8.0
_MEDIAN_SIZE_OF_A_NORMAL = 0.6745


def sketch_of(vectors: Floats, labels: Ints) -> Floats:
    """Each trial's features as a short unit vector, without what its class has in common."""
    directions = np.random.default_rng(0).standard_normal((vectors.shape[1], _DIRECTIONS))
    sketch = vectors @ directions
    for label in np.unique(labels):
        sketch[labels == label] -= sketch[labels == label].mean(axis=0)
    lengths = np.linalg.norm(sketch, axis=1, keepdims=True)
    return (sketch / (lengths + 1e-20)).astype(np.float32)


def share_trials(one: Floats, other: Floats) -> bool:
    """Whether several trials in a row of one sketch match as many of the other."""
    row = min(_TRIALS_IN_A_ROW, len(one), len(other))
    if not row:
        return False
    likeness = one @ other.T
    starts, other_starts = (length - row + 1 for length in likeness.shape)
    shifted = (likeness[step:, step:][:starts, :other_starts] for step in range(row))
    closest = np.abs(sum(shifted)).max() / row
    if closest < _SAME:
        return False
    error = np.median(np.abs(likeness)) / _MEDIAN_SIZE_OF_A_NORMAL / np.sqrt(row)
    return bool(closest > _LEAST_Z * error)
