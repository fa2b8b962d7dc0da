"""Measuring a policy at a capacity, by the cheapest way that there is."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain
from typing import Any

from fogcache.experiment.config.registry import PolicySpec
from fogcache.experiment.config.scenario import Scenario
from fogcache.experiment.running.datasets import Datasets
from fogcache.experiment.running.results import BOUND, Case, Result
from fogcache.experiment.running.runner import Runner
from fogcache.experiment.running.runs import Run
from fogcache.experiment.running.workers import Workers
from fogcache.experiment.sizing.sampling import Sample, stride_at
from fogcache.experiment.sizing.stack_distances import LruCurve, covered, has_lru_curve, lru_curve
from fogcache.model.capacity import capacity_setting
from fogcache.model.problem import Problem
from fogcache.model.workload import Workload
from fogcache.policies.bounds.hops import cloud_totals
from fogcache.policies.eviction.lru import LRU

BYTE_STEPS = 200_000
"""Capacities in bytes go in steps of a power of ten, and the catalogue has at least so many."""


@dataclass(frozen=True)
class Point:
    """One policy at one capacity a node. For the bound, each number is the best possible."""

    policy: str
    capacity: int
    local_hit_rate: float
    edge_hit_rate: float
    byte_hit_rate: float | None
    delay_ms: float
    cloud_fetches: int
    backhaul_bytes: int | None
    sample: float
    """The share of the items that was replayed."""


class CurveProfiler:
    """Measures hit-rate curves: LRU's from stack distances where possible, others by replay."""

    def __init__(
        self,
        scenario: Scenario,
        problem: Problem,
        policies: Mapping[str, PolicySpec],
        workers: Workers,
        stride: int,
    ) -> None:
        self._scenario, self._problem, self._policies = scenario, problem, policies
        self._workers, self._stride = workers, stride
        self._sample = cache(lambda stride: Sample(problem, stride))
        self.whole = int(problem.world.weight.sum())
        """The capacity that holds every item."""
        self._in_bytes = problem.network.in_bytes
        self.step = 10 ** (len(str(self.whole // BYTE_STEPS)) - 1) if self._in_bytes else 1
        self.results: list[Result] = []
        """Of every replay so far."""
        self._requests, self._bytes = cloud_totals(problem).tolist()
        self._largest_weight = int(problem.world.weight.max())

    def is_lru(self, policy: str) -> bool:
        return policy == "lru" and self._policies[policy].cls is LRU

    def is_free(self, policy: str, capacity: int) -> bool:
        """Say whether a point needs no replay."""
        has_curve = self.is_lru(policy) and has_lru_curve(self._problem)
        return has_curve and covered(self._largest_weight, self.step, capacity)

    def measure(self, wanted: Iterable[tuple[str, int]], label: str) -> list[Point]:
        """Return a point for each policy and capacity. LRU's are never from a sample."""
        free: list[tuple[str, int]] = []
        by_stride: dict[int, list[tuple[str, int]]] = {}
        for policy, capacity in wanted:
            if self.is_free(policy, capacity):
                free.append((policy, capacity))
            else:
                stride = 1 if self.is_lru(policy) else self.stride_at(capacity)
                by_stride.setdefault(stride, []).append((policy, capacity))
        with ThreadPoolExecutor(1) as thread:
            beside = self._workers.has_spare_core and thread.submit(self._read_off, free)
            replayed = [self.replay(pairs, stride, label) for stride, pairs in by_stride.items()]
            return list(chain(beside.result() if beside else self._read_off(free), *replayed))

    def _read_off(self, free: list[tuple[str, int]]) -> list[Point]:
        """Return the points that LRU's curve gives without a replay."""
        return [self._point(name, room, self._curve.metrics(room), 1) for name, room in free]

    def stride_at(self, capacity: int) -> int:
        return stride_at(self._problem, capacity, self._stride)

    def replay(self, wanted: list[tuple[str, int]], stride: int, label: str) -> list[Point]:
        """Replay the requests for one item in `stride`."""
        sample = self._sample(stride) if stride > 1 else None
        runs = []
        for policy, capacity in wanted:
            setting = {"capacity": capacity_setting(capacity, self._in_bytes)}
            scenario = self._scenario.changed(setting)
            scenario = sample.scenario(scenario, capacity) if sample else scenario
            spec = None if policy == BOUND else self._policies[policy]
            spec = sample.policy(spec) if sample and spec else spec
            runs.append(Run(scenario, spec, 0, Case("capacity", str(capacity), capacity)))
        given = _Given(sample.workload if sample else self._problem.workload)
        batch = Runner(self._workers, given).run_all(runs, label)
        batch.raise_failures()
        self.results += batch.results
        return [
            self._point(*pair, sample.estimate(run.metrics) if sample else run.metrics, stride)
            for pair, run in zip(wanted, batch.results, strict=True)
        ]

    @cached_property
    def _curve(self) -> LruCurve:
        return lru_curve(self._problem, self.step)

    def _point(self, policy: str, capacity: int, metrics: dict[str, Any], stride: int) -> Point:
        byte_hit_rate, backhaul_bytes = metrics.get("byte_hit_rate"), None
        if byte_hit_rate is not None:
            backhaul_bytes = metrics.get("backhaul_bytes", round((1 - byte_hit_rate) * self._bytes))
        return Point(
            policy=policy,
            capacity=capacity,
            local_hit_rate=metrics["local_hit_rate"],
            edge_hit_rate=metrics["edge_hit_rate"],
            byte_hit_rate=byte_hit_rate,
            delay_ms=metrics["delay_ms"],
            cloud_fetches=round((1 - metrics["edge_hit_rate"]) * self._requests),
            backhaul_bytes=backhaul_bytes,
            sample=1 / stride,
        )


class _Given(Datasets):
    def __init__(self, workload: Workload) -> None:
        super().__init__()
        self._workload = workload

    def get(self, scenario: Scenario, seed: int, in_detail: bool = False) -> Workload:
        return self._workload
