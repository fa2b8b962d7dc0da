"""Puts requests on the nodes of a graph that receive them: its clients."""

from dataclasses import replace

import numpy as np

from fogcache.model.graph import Backbone
from fogcache.model.trace import Trace
from fogcache.model.workload import Workload
from fogcache.support.arrays import Floats, Int32s
from fogcache.support.errors import InputError


def onto_clients(workload: Workload, backbone: Backbone | None) -> Workload:
    """Return a workload that was dealt to a graph's clients alone, with the graph's own numbers."""
    if backbone is None:
        return workload
    clients, count = backbone.clients, backbone.graph.node_count

    def spread(popularity: Floats) -> Floats:
        rows = np.zeros((*popularity.shape[:-2], count, popularity.shape[-1]))
        rows[..., clients, :] = popularity
        return rows

    distributions = workload.distributions
    if distributions is not None and len(distributions.popularity):
        distributions = distributions._replace(popularity=spread(distributions.popularity))
    return replace(
        workload,
        node=clients[workload.node],
        node_count=count,
        popularity=None if workload.popularity is None else spread(workload.popularity),
        distributions=distributions,
    )


def clients_named(trace: Trace, backbone: Backbone) -> Int32s:
    """Return, for each request of a log that names its nodes, its place in the list of clients."""
    assert trace.node is not None
    clients, count = backbone.clients.tolist(), int(trace.node.max()) + 1
    names = [str(name) for name in (trace.ids or {}).get("node", range(count))]
    if (matched := backbone.graph.match(names)) is not None:
        nodes, _ = matched
        for name in (name for name, node in zip(names, nodes, strict=True) if node not in clients):
            raise InputError(f"the log has requests at {name!r}; add it to topology.clients")
        return np.array([clients.index(node) for node in nodes], np.int32)[trace.node]
    if count > len(clients):
        raise InputError(
            f"the log names {count:,} nodes, and the graph has {len(clients):,} that receive "
            "requests; give it more, or deal the requests in turn with --column node=none"
        )
    return trace.node
