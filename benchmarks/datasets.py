"""Generating and storing a dataset in full, beside one with only the columns that runs read."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.scenario import load_scenario
from fogcache.experiment.data.files import write_workload
from fogcache.experiment.running.datasets import Datasets

REQUESTS = 10_000_000
MOST_RATIO = 2


def store(name, in_full):
    """Return the seconds, and this process's peak memory in MB."""
    scenario = load_scenario(Conf(), name, {"demand.requests": REQUESTS})
    with TemporaryDirectory() as folder:
        start = time.perf_counter()
        if in_full:
            Datasets(Path(folder)).store(scenario, 0)
        else:
            write_workload(Path(folder), scenario.problem(scenario.workload(0), 0).workload)
        seconds = time.perf_counter() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


if __name__ == "__main__":
    ratios = []
    for name in ("fran-marl", "iov", "highway"):
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
            (bare_s, bare_mb), (full_s, full_mb) = pool.map(store, [name] * 2, [False, True])
        ratios += [full_s / bare_s, full_mb / bare_mb]
        print(
            f"{name}: {full_s:.1f} s and {full_mb:,.0f} MB, "
            f"which is {ratios[-2]:.2f} times the time and {ratios[-1]:.2f} times the memory"
        )
    sys.exit(max(ratios) > MOST_RATIO and f"missed: a ratio is above {MOST_RATIO}")
