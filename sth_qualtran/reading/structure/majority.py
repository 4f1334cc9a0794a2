"""The value that most places of a class, such as a diagonal, agree on."""

import math

import numpy as np

_SAMPLE = 255


def majority(
    values: np.ndarray, labels: np.ndarray, places: np.ndarray, tolerance: float
) -> np.ndarray:
    """For each class, the value that over half its places hold; 0 where there is none.

    Args:
        values: The stored entries. Places without one hold zero.
        labels: The class of each value.
        places: How many places each class has.
        tolerance: How far two values may differ and still agree.
    """
    classes = len(places)
    counts = np.bincount(labels, minlength=classes)
    guess = np.zeros(classes, dtype=values.dtype)
    guess[labels] = values
    filled = 2 * counts > places
    mixed = np.zeros(classes, dtype=bool)
    mixed[labels[values != guess[labels]]] = True
    mixed &= filled
    if not mixed.any():
        return np.where(filled, guess, 0)

    inside = mixed[labels]
    values, labels = values[inside], labels[inside]
    # The median of a sample finds a majority without sorting every entry.
    sampled = np.random.default_rng(0).random(len(labels)) * counts[labels] < _SAMPLE
    present = np.unique(labels[sampled])
    guess.real[present] = _medians(values.real[sampled], labels[sampled], tolerance)
    if np.iscomplexobj(values):
        guess.imag[present] = _medians(values.imag[sampled], labels[sampled], tolerance)
    dissent = np.bincount(labels[np.abs(values - guess[labels]) > tolerance], minlength=classes)
    return np.where(2 * (counts - dissent) > places, guess, 0)


def _medians(values: np.ndarray, labels: np.ndarray, tolerance: float) -> np.ndarray:
    """The median of each label that occurs, less the digits that are only noise."""
    ordered = values[np.lexsort((values, labels))]
    counts = np.bincount(labels)
    counts = counts[counts > 0]
    starts = np.cumsum(counts) - counts
    low, middle, high = (ordered[starts + counts * quarter // 4] for quarter in (1, 2, 3))
    # Zero where most values are exactly equal, since they then reach one of the quartiles.
    noise = 2 * np.minimum(middle - low, high - middle)
    for i in np.flatnonzero((noise > 0) & (noise <= tolerance)):
        rounded = round(float(middle[i]), -math.ceil(math.log10(noise[i])))
        if abs(rounded - middle[i]) <= noise[i]:
            middle[i] = rounded
    return middle
