"""From correlation coefficients to a sparse similarity matrix, its groups, and their masters."""

import heapq
from dataclasses import dataclass

import numpy as np

from catalog.science.multiplets.settings import Linkage
from catalog.science.pair_keys import pair_ends, pair_keys
from catalog.science.relocation.problem import Columns, Floats, Ints

_NEARLY = 0.8  # of the most good correlations, which makes a member a candidate for master


@dataclass(frozen=True, eq=False)
class Similarities(Columns):
    """Each pair once, with the lower number first."""

    event1: Ints
    event2: Ints
    value: Floats
    station_count: Ints


def similarities(event1: Ints, event2: Ints, station: Ints, coefficient: Floats, best: int) -> Similarities:
    """The mean coefficient at each pair's `best` stations, where a station has the mean of its phases.

    Far and noisy stations say little of two sources, and an imported file holds only the good ones. A pair with fewer
    stations has no similarity.

    >>> zeros = np.zeros(4, int)
    >>> similarities(zeros, zeros + 1, np.array([0, 0, 1, 2]), np.array([1, 0.5, 0.25, -0.9]), 2).value.tolist()
    [0.5]
    """
    pairs, pair = np.unique(pair_keys(event1, event2), return_inverse=True)
    stations = int(station.max(initial=0)) + 1
    keys, own = np.unique(pair * stations + station, return_inverse=True)
    pair, mean = keys // stations, np.bincount(own, coefficient) / np.bincount(own)
    mean = mean[np.lexsort((-mean, pair))]
    is_best = np.arange(len(pair)) - pair.searchsorted(pair) < best
    value, counts = np.bincount(pair[is_best], mean[is_best]) / best, np.bincount(pair)
    return Similarities(*pair_ends(pairs), value.clip(-1, 1), counts).take(counts >= best)


def groups(found: Similarities, count: int, threshold: float, linkage: Linkage, min_size: int) -> list[Ints]:
    """Join the two most similar groups while they reach the threshold. The largest come first, then the earliest.

    Two groups have the greatest, the mean or the least of the similarities between them. A pair that was not compared
    has no say, as it need not be unlike.
    """
    label = _joined(found, count, threshold - 1e-12, linkage)
    order = np.argsort(label, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(label[order])) + 1)
    return sorted((part for part in parts if len(part) >= min_size), key=lambda part: (-len(part), part[0]))


def _joined(found: Similarities, count: int, threshold: float, linkage: Linkage) -> Ints:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    strong = found.take(found.value >= threshold)
    graph = coo_array((np.ones(len(strong)), (strong.event1, strong.event2)), (count, count))
    label = connected_components(graph, directed=False)[1]
    if linkage == "single":
        return label
    # The other linkages only divide these groups. A link is a similarity, and the number of pairs behind it.
    inner = found.take(label[found.event1] == label[found.event2])
    links: list[dict[int, tuple[float, int]]] = [{} for _ in range(count)]
    for one, two, value in zip(inner.event1.tolist(), inner.event2.tolist(), inner.value.tolist(), strict=True):
        links[one][two] = links[two][one] = value, 1
    heap = list(zip((-strong.value).tolist(), strong.event1.tolist(), strong.event2.tolist(), strict=True))
    heapq.heapify(heap)
    merges = []
    while heap:
        negative, kept, ended = heapq.heappop(heap)
        if links[kept].get(ended, (None,))[0] != -negative:
            continue
        if len(links[kept]) < len(links[ended]):
            kept, ended = ended, kept
        merges.append((kept, ended))
        del links[kept][ended], links[ended][kept]
        for other, (value, number) in links[ended].items():
            own, pairs = links[kept].get(other, (value, 0))
            value = min(own, value) if linkage == "complete" else (own * pairs + value * number) / (pairs + number)
            del links[other][ended]
            links[kept][other] = links[other][kept] = value, pairs + number
            if value >= threshold:
                heapq.heappush(heap, (-value, min(kept, other), max(kept, other)))
        links[ended] = {}
    label = np.arange(count)
    for kept, ended in reversed(merges):
        label[ended] = label[kept]
    return label


def master(good_count: Ints, signal_to_noise: Floats, similarity: Floats) -> int:
    """Of the members with nearly the most good correlations, the clearest; failing that, the one with the most.

    >>> master(np.array([10, 9, 5]), np.array([4.0, 8.0, 50.0]), np.ones(3))
    1
    """
    clarity = np.where(good_count >= _NEARLY * good_count.max(), np.nan_to_num(signal_to_noise, nan=0), -1)
    return int(np.lexsort((-similarity, -good_count, -clarity))[0])
