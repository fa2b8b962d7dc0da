import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogcache.model.network import Topology, parse_capacity
from fogcache.model.trace import Trace
from fogcache.support.errors import InputError


def neighbors_of(nodes, **topology):
    network = Topology(**topology).build(nodes, 1, seed=0)
    return [network.neighbors(node).tolist() for node in range(nodes)]


@given(
    kind=st.sampled_from(["mesh", "ring", "grid", "geometric", "isolated"]),
    nodes=st.integers(1, 30),
    reach=st.integers(1, 4),
)
def test_links_go_both_ways_and_never_to_the_node_itself(kind, nodes, reach):
    linked = Topology(kind=kind, reach=reach).build(nodes, 1, seed=0).adjacency()
    assert (linked == linked.T).all()
    assert not linked.diagonal().any()


@pytest.mark.parametrize(
    ("topology", "nodes", "links"),
    [
        ({"kind": "mesh"}, 7, 7 * 6 // 2),
        ({"kind": "isolated"}, 7, 0),
        ({"kind": "ring"}, 2, 1),
        ({"kind": "ring", "reach": 3}, 20, 3 * 20),
        ({"kind": "ring", "reach": 9}, 6, 6 * 5 // 2),
        ({"kind": "grid"}, 25, 2 * 5 * 4),
        ({"kind": "grid", "reach": 2}, 25, 2 * 5 * 4 + 2 * 5 * 3 + 2 * 4 * 4),
    ],
)
def test_the_number_of_links(topology, nodes, links):
    assert sum(map(len, neighbors_of(nodes, **topology))) == 2 * links


def test_small_networks_in_full():
    assert neighbors_of(4, kind="ring") == [[1, 3], [0, 2], [1, 3], [0, 2]]
    assert neighbors_of(5, kind="grid") == [[1, 3], [0, 2, 4], [1], [0, 4], [1, 3]]
    assert neighbors_of(3, kind="listed", links=[(2, 0), (0, 2)]) == [[2], [], [0]]


def test_geometric_links_are_as_likely_as_two_points_of_a_square_are_near():
    radius, topology = 0.3, Topology(kind="geometric", radius=0.3)
    counts = [len(topology.build(300, 1, seed).neighbor) for seed in range(10)]
    chance = math.pi * radius**2 - 8 / 3 * radius**3 + radius**4 / 2
    assert np.mean(counts) / (300 * 299) == pytest.approx(chance, rel=0.03)
    assert len(set(counts)) > 1


@pytest.mark.parametrize("link", [(0, 3), (-1, 0), (1, 1)])
def test_a_link_joins_two_nodes_of_the_network(link):
    with pytest.raises(InputError, match="two different nodes"):
        neighbors_of(3, kind="listed", links=[link])


@pytest.mark.parametrize(
    ("capacity", "sizes", "in_bytes"),
    [(7, [7, 7], False), ("100MB", [10**8] * 2, True), (["1GiB", "2kB"], [2**30, 2000], True)],
)
def test_a_capacity_counts_bytes_if_it_has_a_unit(capacity, sizes, in_bytes):
    parsed, has_unit = parse_capacity(capacity, 2)
    assert (parsed.tolist(), has_unit) == (sizes, in_bytes)


@pytest.mark.parametrize(
    ("capacity", "complaint"),
    [(0, "at least 1"), ("1.5", "whole number"), ([1, "1MB"], "mixes"), ([1], "1 values for 2")],
)
def test_a_bad_capacity_is_refused(capacity, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_capacity(capacity, 2)


def test_a_request_goes_to_its_node_else_by_its_user_else_in_turn():
    item, user, node = np.int32([0, 0, 0, 0]), np.int32([0, 1, 1, 4]), np.int32([2, 2, 0, 1])
    assert Trace(item, 1, user=user, node=node).route(3).tolist() == [2, 2, 0, 1]
    assert Trace(item, 1, user=user).route(3).tolist() == [0, 1, 1, 1]
    assert Trace(item, 1).route(3).tolist() == [0, 1, 2, 0]
    with pytest.raises(InputError, match="names 3 nodes"):
        Trace(item, 1, node=node).route(2)
