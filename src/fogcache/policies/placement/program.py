"""The best static placement as a linear program, for HiGHS.

x[n, f] says that node n holds item f. Demand is q; a neighbour costs a and the cloud b.
Nodes that can reach the same caches form a group g, which tightens the program and shrinks it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fogcache.model.problem import NetworkView
from fogcache.support.arrays import Bools, Floats

KEEP_ALL = 200
"""Up to this many (node, item) pairs, none is left out."""


class Program(NamedTuple):
    """Maximise ``saving @ v`` subject to ``rows @ v <= limit``, with v from 0 to 1."""

    saving: Floats
    rows: sparse.csr_array
    limit: Floats
    candidate: Bools
    """The (node, item) pairs that have an x. They are the first variables, in row order."""


class _Terms(NamedTuple):
    demand: Floats
    neighbor_cost: Floats
    cloud_cost: Floats
    reach: Floats
    """groups x nodes: the caches that a group can use."""
    member: Floats
    """groups x nodes: the nodes that are in it."""

    def for_each_item(self, matrix: Floats) -> sparse.csr_array:
        return sparse.kron(matrix, sparse.eye_array(self.demand.shape[1]), format="csr")


def find_candidates(world: NetworkView, demand: Floats) -> tuple[Bools, bool]:
    """Return the copies that the LP may need, and whether they also hold an integer optimum.

    Order a node's items by what a lone copy saves for its weight. Once the leading items outweigh
    all capacity within two hops, one of them has no copy there, and beats any item further down.
    """
    closed = _closed_neighborhoods(world)
    nearby = world.cloud_cost - world.neighbor_cost
    lone = demand * world.neighbor_cost + (closed.T @ demand) * nearby
    candidate = (lone > 0) & (world.weight <= world.network.capacity[:, None])
    second_copy_saves_more = world.pool_neighbors and (world.neighbor_cost / 2 > nearby).any()
    if candidate.sum() <= KEEP_ALL or second_copy_saves_more:
        return candidate, True
    two_hops = (closed.T @ closed > 0) @ world.network.capacity.astype(float)
    for node, capacity in enumerate(two_hops):
        items = np.flatnonzero(candidate[node])
        items = items[np.argsort(-lone[node, items] / world.weight[items], kind="stable")]
        ahead = world.weight[items].cumsum() - world.weight[items]
        candidate[node, items[ahead > capacity]] = False
    return candidate, bool(np.ptp(world.weight) == 0)


def program_size(world: NetworkView, candidate: Bools) -> int:
    """Return the number of variables, to within a small factor."""
    counts = np.diff(world.network.neighbor_start).max() + 1 if world.pool_neighbors else 1
    return int(candidate.sum() * counts)


def build_program(world: NetworkView, demand: Floats, candidate: Bools) -> Program:
    items = np.flatnonzero(candidate.any(axis=0))
    reach, group = np.unique(_closed_neighborhoods(world), axis=0, return_inverse=True)
    terms = _Terms(
        demand=demand[:, items],
        neighbor_cost=world.neighbor_cost[items],
        cloud_cost=world.cloud_cost[items],
        reach=reach,
        member=(group == np.arange(len(reach))[:, None]).astype(float),
    )
    saving, rows, limit = (_pooled_service if world.pool_neighbors else _single_service)(terms)

    unit, capacity = world.weight.min(), world.network.capacity
    weights = sparse.kron(
        sparse.eye_array(world.node_count), world.weight[None, items] / unit, format="csr"
    )
    weights.resize((world.node_count, len(saving)))
    room = capacity // unit if np.ptp(world.weight) == 0 else capacity / unit
    kept = np.ones(len(saving), bool)
    kept[: terms.demand.size] = candidate[:, items].ravel()
    rows = sparse.vstack([weights, rows], format="csr")[:, np.flatnonzero(kept)]
    return Program(saving[kept], rows, np.concatenate([room, limit]), candidate)


def _single_service(terms: _Terms) -> tuple[Floats, sparse.coo_array, Floats]:
    """Maximise q a x + q (b - a) y, where y[g, f] is at most the copies that group g can reach."""
    covered = (terms.member @ terms.demand) * (terms.cloud_cost - terms.neighbor_cost)
    y = np.flatnonzero(covered)
    saving = np.concatenate([(terms.demand * terms.neighbor_cost).ravel(), covered.ravel()[y]])
    rows = sparse.hstack([-terms.for_each_item(terms.reach)[y], sparse.eye_array(len(y))])
    return saving, rows, np.zeros(len(y))


def _pooled_service(terms: _Terms) -> tuple[Floats, sparse.coo_array, Floats]:
    """Maximise q b x + q (b - a / k) z, where k neighbours send together.

    w[k, g, f] says that group g can reach k copies, and z[k, n, f] that node n is served by them.
    """
    item_count, reachable = terms.demand.shape[1], terms.reach.sum(axis=1)
    senders = np.arange(1, int(reachable.max()) + 1)
    pairs, cells = terms.demand.size, len(reachable) * item_count
    members = sparse.kron(sparse.eye_array(len(senders)), terms.for_each_item(terms.member))
    lacking = np.maximum(reachable - senders[:, None], 0).repeat(item_count)
    each = np.ones((1, len(senders)))
    any_count = sparse.kron(each, sparse.eye_array(cells))
    copies = sparse.kron(senders[None], sparse.eye_array(cells))
    by_neighbors = sparse.kron(each, sparse.eye_array(pairs))
    blocks = [  # the columns are x, w and z
        [None, any_count, None],  # at most one count of copies
        [-terms.for_each_item(terms.reach), copies, None],  # no more than are in reach
        [sparse.eye_array(pairs), None, by_neighbors],  # at most one way to be served
        [None, -members.T, sparse.eye_array(len(senders) * pairs)],  # z <= w
        [None, -sparse.diags_array(lacking), members],  # the k holders are not served so
    ]
    limit = np.repeat([1.0, 0.0, 1.0, 0.0], [cells, cells, pairs, sum(members.shape)])
    shared = terms.demand * (terms.cloud_cost - terms.neighbor_cost / senders[:, None, None])
    saving = [(terms.demand * terms.cloud_cost).ravel(), np.zeros(len(lacking)), shared.ravel()]
    return np.concatenate(saving), sparse.block_array(blocks), limit


def _closed_neighborhoods(world: NetworkView) -> Floats:
    return world.network.adjacency() + np.eye(world.node_count)
