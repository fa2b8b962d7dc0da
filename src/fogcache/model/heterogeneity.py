"""How much the nodes' demands differ."""

import math

import numpy as np

from fogcache.support.arrays import Floats, Int32s, Int64s

MOST_REQUESTS = 2_000_000
"""Of a longer trace only the first so many count, so that measuring is quick beside a replay."""


def heterogeneity(item: Int32s, node: Int32s) -> float:
    """Return the mean total-variation distance of a node's demand from the whole, less chance.

    Chance is the same distance with the requests' nodes shuffled, as a mean over all shuffles.
    Nodes without requests are left out.
    """
    item, node = item[:MOST_REQUESTS], node[:MOST_REQUESTS]
    of_item, of_node, total = np.bincount(item), np.bincount(node), len(item)
    if (nodes := np.count_nonzero(of_node)) == 1:
        return 0.0
    pairs, counts = np.unique(item.astype(np.int64) * len(of_node) + node, return_counts=True)
    items, at = np.divmod(pairs, len(of_node))
    # The distance is the sum of the excesses, and only an item that a node asks for has one.
    distances = np.maximum(counts / of_node[at] - of_item[items] / total, 0).sum()

    sizes, nodes_of_size = np.unique(of_node[of_node > 0], return_counts=True)
    volumes, items_of_volume = np.unique(of_item[of_item > 0], return_counts=True)
    excess = _mean_excess(total, volumes[None], sizes[:, None]) / sizes[:, None]
    return float(distances - (nodes_of_size[:, None] * excess * items_of_volume).sum()) / nodes


def _mean_excess(total: int, marked: Int64s, drawn: Int64s) -> Floats:
    """Return E max(X - EX, 0) for hypergeometric X: `drawn` of `total`, of which some are `marked`.

    The sum telescopes to one term of the distribution, at the first whole number above the mean.
    """
    first = np.minimum(drawn * marked // total + 1, np.minimum(marked, drawn))
    rest = total - marked
    chance = _log_choose(marked, first) + _log_choose(rest, drawn - first)
    chance = np.exp(chance - _log_choose(np.array(total), drawn))
    return np.asarray(first * (rest - drawn + first) / total * chance)


def _log_choose(n: Int64s, k: Int64s) -> Floats:
    return _log_factorial(n) - _log_factorial(k) - _log_factorial(n - k)


def _log_factorial(numbers: Int64s) -> Floats:
    """Importing scipy for this would take longer than many a run."""
    distinct, place = np.unique(numbers, return_inverse=True)
    logs = np.array([math.lgamma(number + 1) for number in distinct.tolist()])
    return logs[place].reshape(numbers.shape)
