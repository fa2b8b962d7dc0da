"""Measure one plan of each planner on fran-pio against the exact optimum for the same demand.

    python benchmarks/planners.py

The demand is the true popularity, or the counts of the warm-up. A cell gives the worst delay above
the optimum over the seeds. The last rows give each planner's target, and its CPU time as a ratio to
that of the linear program. The exit status is 1 if a target is missed.
"""

import sys
import time
from collections import Counter

import numpy as np

from fogcache.engine.simulator import Simulator
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import load_policy
from fogcache.experiment.config.scenario import load_scenario
from fogcache.experiment.config.sweeps import load_sweeps
from fogcache.model.problem import Problem
from fogcache.policies.placement.objective import mean_cost
from fogcache.policies.placement.optimal import solve
from fogcache.policies.placement.planner import Planner
from fogcache.support.arrays import Floats

SCENARIO = "fran-pio"
TARGETS = {"pio": 0.02, "pio-printed": np.inf, "greedy": 0.01, "bp": 0.005}
PLANNERS = tuple(TARGETS)
SEEDS = range(100, 103)


def demand_of(problem: Problem, counted: bool) -> Floats:
    workload, warmup = problem.workload, problem.warmup_requests
    if not counted:
        return warmup * workload.popularity
    counts = problem.world.table()
    np.add.at(counts, (workload.node[:warmup], workload.item[:warmup]), 1)
    return counts


def gaps(capacity: int, seed: int, counted: bool, seconds: Counter[str]) -> list[float]:
    scenario = load_scenario(Conf(), SCENARIO, {"capacity": capacity})
    problem = scenario.problem(scenario.workload(seed), seed)
    world, demand, costs = problem.world, demand_of(problem, counted), []
    began = time.process_time()
    best = solve(world, demand).held
    seconds["optimal"] += time.process_time() - began
    for name in PLANNERS:
        spec, simulator = load_policy(Conf(), name, SCENARIO), Simulator(problem)
        planner = spec.cls(world, spec.settings, seed)
        assert isinstance(planner, Planner)
        began = time.process_time()
        held = planner.plan(demand, simulator)
        seconds[name] += time.process_time() - began
        costs.append(mean_cost(world, demand, held))
    return [max(cost / mean_cost(world, demand, best) - 1, 0) for cost in costs]


def main() -> None:
    gaps(10, 0, True, Counter())  # compiles
    seconds: Counter[str] = Counter()
    print(f"{'':10}{'true popularity':>48}{'counts':>48}")
    print(f"{'capacity':10}" + 2 * "".join(f"{name:>12}" for name in PLANNERS))
    missed = False
    for capacity in load_sweeps(Conf("paper"), SCENARIO).sweeps["capacity"].values:
        worst = [
            np.max([gaps(capacity, seed, counted, seconds) for seed in SEEDS], axis=0)
            for counted in (False, True)
        ]
        missed |= bool((np.array(worst) > list(TARGETS.values())).any())
        print(f"{capacity:<10}" + "".join(f"{gap:12.2%}" for gap in np.ravel(worst)), flush=True)
    print(f"{'target':10}" + "".join(f"{t:12.2%}" if t < 1 else 12 * " " for t in TARGETS.values()))
    print(f"{'CPU / LP':10}" + "".join(f"{seconds[n] / seconds['optimal']:12.2f}" for n in TARGETS))
    sys.exit(missed)


if __name__ == "__main__":
    main()
