"""One integer for an unordered pair of numbers from 0 to 2**31 - 1. Keys sort by the lower number, then the higher."""

import numpy as np

from catalog.science.relocation.problem import Ints


def pair_keys(one: Ints, other: Ints) -> Ints:
    """Of 64 bits, however narrow the numbers are.

    >>> one, other = np.array([[70_000, 3, 5], [3, 70_000, 4]], np.int32)
    >>> [end.tolist() for end in pair_ends(np.unique(pair_keys(one, other)))]
    [[3, 4], [70000, 5]]
    """
    return np.minimum(one, other, dtype=np.int64) << 32 | np.maximum(one, other)


def pair_ends(keys: Ints) -> tuple[Ints, Ints]:
    """The lower and the higher number."""
    return keys >> 32, keys & 0xFFFFFFFF
