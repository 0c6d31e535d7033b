"""Sets of links, and the groups that they join."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from catalog.science.relocation.problem import Ints


def distinct(keys: Ints) -> Ints:
    """`numpy.unique`, which hashes, and is many times slower on millions of keys.

    >>> distinct(np.array([5, 0, 5])).tolist()
    [0, 5]
    """
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) != 0]


def components(first: Ints, second: Ints, count: int) -> Ints:
    """A number from 0 for each of `count` nodes, which it shares with those that it is linked to."""
    graph = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def clusters(event1: Ints, event2: Ints, event_count: int) -> Ints:
    """Each event's connected component, numbered from 1 for the largest; 0 for an event with no link."""
    component = components(event1, event2, event_count)
    sizes = np.bincount(component)
    return np.where(sizes[component] > 1, by_size(sizes)[component], 0)


def by_size(sizes: Ints) -> Ints:
    """Numbers from 1 for the largest."""
    number = np.empty(len(sizes), np.int64)
    number[np.argsort(-sizes, kind="stable")] = np.arange(1, len(sizes) + 1)
    return number
