"""Serves the trace request by request: walks each one's route, and records who served it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fogcache.engine.caches import (
    PASSING_ITEM,
    PASSING_NODE,
    SERVED,
    Caches,
    admit,
    can_fit,
    cpu_prefetch_item,
    evict,
    has_room,
    holds,
    neighbors,
    sender_among,
)
from fogcache.engine.counters import EXPIRED, window_of
from fogcache.engine.entries import (
    NONE,
    cpu_prefetch_entry,
    cpu_prefetch_lookup,
    find,
    likely_entry,
)
from fogcache.engine.queues import Queues, new_queues, pop, push, unlink
from fogcache.engine.timing import NOW, PASSING_EXPIRES, Timing, is_fresh, renew
from fogcache.model.problem import Problem
from fogcache.model.routes import CLOUD as CLOUD
from fogcache.model.routes import LOCAL as LOCAL
from fogcache.model.routes import NEIGHBOR as NEIGHBOR
from fogcache.model.routes import NO_STOP, Routes
from fogcache.model.routes import TIER as TIER
from fogcache.support.arrays import Float32s, Floats, Int8s, Int16s, Int32s
from fogcache.support.compiled import lean_kernel, template
from fogcache.support.cpu import cpu_prefetch

LOOK_AHEAD = 16
"""A request's place in the lookup table is CPU-prefetched this many requests before its turn."""
NEAR_AHEAD = 5
"""The entry that the lookup table names is CPU-prefetched this many requests before."""
PASSED, REACHED = range(2)


class Trail(NamedTuple):
    """What it takes to follow a copy back to its user, through other caches or in time."""

    time_us: Floats
    way: Int32s
    """The stops that the last request reached, from the user's end: by their level."""
    length: Int32s
    """How many of them its copy PASSED, and how many it REACHED, which adds a server's use."""
    queues: Queues
    """The LRU lists of the caches that the policy does not run."""


class Stream(NamedTuple):
    """The whole trace, and a record of how each request was served.

    It includes future requests, so a policy passes it to the engine and never reads it.
    """

    node: Int32s
    item: Int32s
    source: Int8s
    routes: Routes
    trail: Trail | None
    """None where a copy has no times, and passes only the node that asked for it."""
    has_radio: bool
    rate_bps: Float32s
    is_pooled: bool
    senders: Int16s
    """How many neighbours pooled their rates to send the item."""
    is_partial: bool
    server: Int32s
    share: Floats
    """The node that served a partly cached file, and how much of the file it held."""
    min_rate_bps: float


class Served(NamedTuple):
    """A request that has just been served."""

    number: int
    """Its place in the trace, from 0."""
    node: int
    item: int
    entry: int
    """Where the node holds the item, or NONE."""
    source: int


def new_stream(problem: Problem, caches: Caches) -> Stream:
    """Return a problem's requests as arrays, with blank arrays to record how each is served."""
    workload, partial, routes = problem.workload, problem.partial, problem.routes
    count, trail = len(workload), None
    if caches.timing is not None or problem.network.tiers:
        time_s = np.zeros(1) if workload.time_s is None else workload.time_s
        trail = Trail(
            time_us=np.round((time_s - time_s[0]) * 1e6),
            way=np.zeros(np.diff(routes.first_stop).max(), np.int32),
            length=np.zeros(2, np.int32),
            queues=new_queues(len(caches.entries.item), len(caches.room)),
        )
    return Stream(
        node=workload.node,
        item=workload.item,
        source=np.zeros(count, np.int8),
        routes=routes,
        trail=trail,
        has_radio=workload.rate_bps is not None,
        rate_bps=np.zeros((0, 0), np.float32) if workload.rate_bps is None else workload.rate_bps,
        is_pooled=problem.delay.pool_neighbors,
        senders=np.zeros(count if problem.delay.pool_neighbors else 0, np.int16),
        is_partial=partial is not None,
        server=np.zeros(0 if partial is None else count, np.int32),
        share=np.zeros(0 if partial is None else count),
        min_rate_bps=0.0 if partial is None else 1e6 * partial.min_rate_mbps,
    )


@template
def replay(
    stream: Stream,
    caches: Caches,
    state: Any,
    stop: int,
    react: Callable[[Any, Caches, Served], None],
) -> None:
    """Serve the requests up to index `stop`, calling the policy's `react` after each one."""
    for _ in range(caches.clock[SERVED], stop):
        react(state, caches, serve(stream, caches))


@lean_kernel
def serve_until(stream: Stream, caches: Caches, stop: int) -> None:
    """Serve the requests up to index `stop`, with no admission or eviction at the edge."""
    for _ in range(caches.clock[SERVED], stop):
        serve(stream, caches)


@lean_kernel
def serve(stream: Stream, caches: Caches) -> Served:
    """Serve the next request for a policy that runs the nodes. LRU runs the other caches.

    The source is reported as the node sees it: an expired copy that was refreshed in place is a
    local hit, and anything beyond the neighbours is the cloud.
    """
    number, node, item, entry, source = deliver(stream, caches, stream.trail, caches.timing)
    _run_lru(stream.routes, stream.trail, caches, item)
    return Served(number, node, item, entry, LOCAL if entry != NONE else min(source, CLOUD))


@lean_kernel
def deliver(stream: Stream, caches: Caches, trail: Trail | None, timing: Timing | None) -> Served:
    """Serve the next request from the first stop on its route that can, and record which.

    Nothing is admitted or evicted. `trail` and `timing` are the stream's and the caches' own; as
    arguments, they let numba leave out the code for whichever is None.
    """
    number, routes = caches.clock[SERVED], stream.routes
    _prepare(stream, caches)
    node, item = stream.node[number], stream.item[number]
    caches.clock[SERVED] = number + 1
    caches.clock[PASSING_NODE], caches.clock[PASSING_ITEM] = node, item
    if trail is not None:  # noqa: SIM102 (numba drops only a branch with a single test)
        if timing is not None:
            timing.clock_us[NOW] = trail.time_us[number]

    entry = find(caches.entries, node, item)
    first = stop = routes.first_stop[node]
    source, senders = LOCAL, 0
    if stream.is_partial:
        source = _serve_in_part(stream, caches, number)
    elif not is_fresh(timing, entry):
        # Whether a stop can serve is used as a number, since a branch on it is hard to predict.
        left = routes.first_stop[node + 1] - 2 - first
        stop += 1
        while left:
            senders = _count_senders(routes, caches, timing, stop, item)
            stop, left = stop + (senders == 0), (left - 1) * (senders == 0)
        source = routes.source[stop]
    stream.source[number] = source
    if stream.is_pooled:
        stream.senders[number] = senders

    if trail is not None:
        _trace_back(routes, trail, stop)
        if timing is not None:
            _time_the_copy(routes, trail, caches, timing, first, stop)
    return Served(number, int(node), int(item), int(entry), int(source))


@lean_kernel
def cache_at(routes: Routes, trail: Trail, level: int) -> int:
    """Return the cache at a level of the last request's way. Level 0 is the first that it asked."""
    return routes.member[routes.first_member[trail.way[level]]]


@lean_kernel
def pass_through(routes: Routes, trail: Trail, caches: Caches, level: int) -> int:
    """Move the passing copy to a level of its way, and return the cache that may now store it."""
    caches.clock[PASSING_NODE] = cache_at(routes, trail, level)
    return caches.clock[PASSING_NODE]


@lean_kernel
def coming(stream: Stream, caches: Caches, ahead: int) -> Served:
    """Peek at the request `ahead` places on in the trace, only so as to CPU-prefetch its data.

    It is labelled as a local hit, since its real source is not yet known.
    """
    number = min(caches.clock[SERVED] + ahead, len(stream.item) - 1)
    return Served(number, int(stream.node[number]), int(stream.item[number]), NONE, LOCAL)


@lean_kernel
def _count_senders(
    routes: Routes, caches: Caches, timing: Timing | None, stop: int, item: int
) -> int:
    """Return how many of a stop's caches can send an item that the node itself could not."""
    if caches.mesh_size and routes.source[stop] == NEIGHBOR:  # the count of copies saves a search
        if timing is None:
            return caches.copies[item]
        if caches.copies[item] == 0:
            return 0
    count = 0
    for place in range(routes.first_member[stop], routes.first_member[stop + 1]):
        if timing is None:
            count += holds(caches, routes.member[place], item)
        else:
            count += is_fresh(timing, find(caches.entries, routes.member[place], item))
    return count


@lean_kernel
def _trace_back(routes: Routes, trail: Trail, server: int) -> None:
    """Record the way on which a copy returns from the stop that served it."""
    passed, stop = 0, routes.below[server]
    while stop != NO_STOP:
        passed, stop = passed + 1, routes.below[stop]
    stop = server
    for level in range(passed, -1, -1):
        trail.way[level], stop = stop, routes.below[stop]
    trail.length[PASSED], trail.length[REACHED] = passed, passed + routes.is_use[server]


@lean_kernel
def _time_the_copy(
    routes: Routes, trail: Trail, caches: Caches, timing: Timing, first: int, server: int
) -> None:
    """Give the passing copy the age of its source, and renew the expired copies on its way."""
    entries, clock, members = caches.entries, timing.clock_us, routes.first_member
    node, item, expired = caches.clock[PASSING_NODE], caches.clock[PASSING_ITEM], False
    for place in range(members[first], members[server]):
        expired |= holds(caches, routes.member[place], item)
    window = window_of(caches.counters, caches.clock[SERVED] - 1)
    caches.counters.traffic[window, node, EXPIRED] += expired

    clock[PASSING_EXPIRES] = clock[NOW] + timing.ttl_us
    sender = sender_among(caches, routes.member, members[server], members[server + 1], item)
    if sender != NONE:
        clock[PASSING_EXPIRES] = timing.expires_us[find(entries, sender, item)]
    for level in range(trail.length[PASSED] - 1, -1, -1):
        renew(timing, find(entries, pass_through(routes, trail, caches, level), item))


@lean_kernel
def _run_lru(routes: Routes, trail: Trail | None, caches: Caches, item: int) -> None:
    """Apply LRU's update for a hit or a miss in each tier that the last request reached."""
    if trail is None:
        return
    for level in range(1, trail.length[REACHED]):
        if routes.source[trail.way[level]] >= TIER:
            cache = pass_through(routes, trail, caches, level)
            entry = find(caches.entries, cache, item)
            if entry != NONE:
                unlink(trail.queues, entry)
                push(trail.queues, cache, entry)
            elif can_fit(caches, cache, item):
                while not has_room(caches, cache, item):
                    evict(caches, cache, pop(trail.queues, cache))
                push(trail.queues, cache, admit(caches, cache, item))
    pass_through(routes, trail, caches, 0)


@lean_kernel
def _prepare(stream: Stream, caches: Caches) -> None:
    """Load into the CPU's cache the data that upcoming requests will read. Only speed changes."""
    _, node, item, _, _ = coming(stream, caches, LOOK_AHEAD)
    cpu_prefetch_item(caches, node, item)
    if caches.mesh_size:
        cpu_prefetch(caches.copies, item)
    elif caches.entries.width and not caches.entries.has_marks:
        for link in range(caches.neighbor_start[node], caches.neighbor_start[node + 1]):
            cpu_prefetch_lookup(caches.entries, caches.neighbor[link], item)
    if caches.entries.width:
        _, node, item, _, _ = coming(stream, caches, NEAR_AHEAD)
        cpu_prefetch_entry(caches.entries, likely_entry(caches.entries, node, item))


@lean_kernel
def _serve_in_part(stream: Stream, caches: Caches, number: int) -> int:
    """Choose the node that serves a request when files are partly cached, and return the source.

    It is the user's own node if that holds half the file, or else the fastest neighbour that does
    and meets the least radio rate. Failing both it is the own node, and the source is CLOUD.
    """
    node, item, held = stream.node[number], stream.item[number], caches.shares.held
    server, source = node, LOCAL
    if held[node, item] < 0.5:
        source, best_bps = CLOUD, stream.min_rate_bps
        for other in neighbors(caches, node):
            if held[other, item] >= 0.5 and stream.rate_bps[number, other] >= best_bps:
                server, source, best_bps = other, NEIGHBOR, stream.rate_bps[number, other]
    stream.server[number], stream.share[number] = server, held[server, item]
    caches.clock[PASSING_NODE] = server
    return source
