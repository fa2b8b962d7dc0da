"""Fetches that take time, and the count and price of admissions, on cases worked by hand."""

import json
from pathlib import Path

import numpy as np
import pytest
from builders import metrics_of, problem_of, scenario_problem

from fogcache import OnlinePolicy, compare
from fogcache.engine.simulator import Simulator
from fogcache.model.delivery import Cost, Delay
from fogcache.model.network import Tier


def timed(items, times_ms, in_flight, **rest):
    """The hops take 10, 20 and 200 ms."""
    return problem_of(items, times=np.array(times_ms) / 1000, in_flight=in_flight, **rest)


@pytest.mark.parametrize(
    ("in_flight", "delays_ms", "fetches", "delayed"),
    [
        ("instant", [210, 10, 10, 10], 1, 0),
        ("wait", [210, 160, 11, 10], 1, 2),
        ("refetch", [210, 210, 210, 10], 3, 0),
    ],
)
def test_requests_that_come_before_the_copy(in_flight, delays_ms, fetches, delayed):
    metrics = metrics_of("lru", timed([0] * 4, [0, 50, 199, 200], in_flight))
    assert metrics["delay_ms"] == pytest.approx(np.mean(delays_ms))
    assert (metrics["cloud_fetches"], metrics["delayed_hits"]) == (fetches, delayed)
    assert metrics["admissions"] == 1


def test_a_copy_of_a_copy_in_flight_is_ready_a_hop_after_it():
    problem = timed([0] * 3, [0, 50, 210], "wait", nodes=2, at=[0, 1, 1])
    assert metrics_of("lru", problem)["delay_ms"] == pytest.approx((210 + 180 + 20) / 3)


def test_a_tier_has_its_copy_sooner_than_the_node():
    tiers = [Tier(nodes=1, capacity=1, delay_ms=30)]
    problem = timed([0] * 2, [0, 210], "refetch", tiers=tiers)
    assert metrics_of("lru", problem)["tier_hits"] == 1


@pytest.mark.parametrize("in_flight", ["wait", "refetch"])
def test_an_early_request_is_a_use_and_a_copy_in_flight_can_be_evicted(in_flight):
    problem = timed([0, 1, 0, 2, 0, 1], [0, 1, 2, 3, 500, 501], in_flight)
    metrics = metrics_of("lru", problem)
    assert metrics["local_hits"] == 1 + (in_flight == "wait")
    assert metrics["admissions"] == 4


def test_a_prefetch_takes_as_long_as_a_fetch_of_its_size():
    delay = Delay(cloud_mbps=0.08)  # 100 ms for each kilobyte
    problem = timed([0, 1], [0, 150], "wait", sizes=[1000, 2000], delay=delay)
    simulator = Simulator(problem)
    simulator.step()
    simulator.admit(0, 1)
    simulator.step()
    assert simulator.last_cost() == pytest.approx(10 + 400 - 150)


def test_the_number_of_delayed_hits_has_its_closed_form():
    """With room for all, each item's one fetch meets its share of the next 1,999 requests."""
    count, items = 200_000, 2000
    asked = np.random.default_rng(0).integers(items, size=count)
    metrics = metrics_of("lru", timed(asked, np.arange(count) / 10, "wait", capacity=items))
    assert metrics["delayed_hits"] == pytest.approx(1999, rel=0.05)


def test_admissions_have_a_price_at_every_level_and_when_prefetched():
    tiers, cost = [Tier(nodes=1, capacity=5, delay_ms=0)], Cost(per_admission=7)
    simulator = Simulator(problem_of([0, 0], sizes=[3, 10], tiers=tiers, cost=cost))
    simulator.step()
    simulator.admit(0, 0)
    simulator.admit(0, 1)
    simulator.step()
    metrics = simulator.score().metrics
    assert (metrics["admissions"], metrics["admitted_bytes"], metrics["prefetches"]) == (3, 16, 1)
    assert metrics["cost"] == metrics["delay_ms"] + 3 * 7 / 2
    assert simulator.storage_cost() == 21


def test_request_interval_gives_generated_demand_even_times():
    class Noting(OnlinePolicy):
        def on_request(self, request, cache):
            assert request.time_s == pytest.approx(0.02 * request.number)

    changes = {"request_interval": "20ms", "demand.requests": 50}
    for name in ("cdn", "highway"):
        assert compare(name, policies=[Noting], overrides=changes, track=False, jobs=1).height
        problem = scenario_problem(name, overrides=changes | {"ttl": 1})
        assert problem.workload.time_s == pytest.approx(0.02 * np.arange(50))


def delayed_hits(fogcache, *options):
    given = ("--policy", "lru", "--nodes", 1, "--warmup", 0, "--json", "--no-track")
    printed = fogcache("compare", "--trace", "log.csv", *given, "--set", "in_flight=wait", *options)
    (row,) = (row for row in json.loads(printed.out)["results"] if row["policy"] == "lru")
    return row["delayed_hits"], printed.err


def test_a_trace_without_times_needs_an_interval(fogcache):
    Path("log.csv").write_text("item\n" + "a\n" * 30)
    options = ("--trace", "log.csv", "--policy", "lru", "--set", "in_flight=wait")
    assert "request_interval=20ms" in fogcache("compare", *options, status=2).err
    assert delayed_hits(fogcache, "--set", "request_interval=20ms")[0] == 9
    assert delayed_hits(fogcache, "--set", "request_interval=0.00005")[0] == 29


def test_a_trace_keeps_its_own_times_and_coarse_ones_get_a_warning(fogcache):
    Path("log.csv").write_text("time,item\n" + "".join(f"{n // 3},a\n" for n in range(30)))
    hits, said = delayed_hits(fogcache, "--set", "request_interval=20ms")
    assert hits == 2
    assert "request_interval is not used" in said
    assert "whole seconds" in said


def test_size_takes_even_times_for_any_policy_and_names_copies_in_flight(fogcache):
    rows = "".join(f"a{n // 3},{'HIT' if n % 3 else 'MISS'}\n" for n in range(90))
    Path("log.csv").write_text("item,cache_status\n" + rows)
    Path("mine.py").write_text(
        "from fogcache import OnlinePolicy\n"
        "class Idle(OnlinePolicy):\n"
        "    def on_request(self, request, cache):\n"
        "        assert request.time_s == request.number * 0.001\n"
    )
    given = ("--trace", "log.csv", "--nodes", 1, "--ttl", "1s", "--target-hit-rate", 0.9)
    changes = ("--set", "request_interval=1ms", "--set", "in_flight=refetch")
    printed = fogcache("size", *given, *changes, "-p", "lru", "-p", "mine:Idle", "--jobs", 1)
    assert "still in flight" in " ".join(printed.out.split())


@pytest.mark.parametrize(
    ("scenario", "change", "message"),
    [
        ("cdn", "in_flight=later", "'instant', 'wait' or 'refetch'"),
        ("cdn", "request_interval=soon", "is not a duration"),
        ("cdn", "request_interval=0", "out of range"),
        ("cdn", "cost.per_admission=-1", "at least 0"),
        ("fran-mfg", "in_flight=wait", "set partial to null"),
    ],
)
def test_bad_settings_are_refused(fogcache, scenario, change, message):
    assert message in fogcache("compare", scenario, "-p", "lru", "--set", change, status=2).err
