"""Measure the steps a second of the Gymnasium environment, beside CartPole's in the same run.

    python benchmarks/environment.py

Both come from `gymnasium.make`, and take random actions that are drawn beforehand. The time
includes their resets. The exit status is 1 if the target is missed.
"""

import sys
import time

import gymnasium
import numpy as np

import fogcache.rl  # noqa: F401

STEPS = 200_000
LEAST_RATE, LEAST_SHARE = 20_000, 0.5
"""The target is met by either: so many steps a second, or this share of CartPole's."""


def steps_per_second(env: gymnasium.Env) -> float:
    actions = np.random.default_rng(0).integers(env.action_space.n, size=STEPS).tolist()
    env.reset(seed=0)
    env.step(0)  # which loads the compiled code
    start = time.perf_counter()
    for action in actions:
        if any(env.step(action)[2:4]):
            env.reset()
    return STEPS / (time.perf_counter() - start)


def main() -> int:
    peer, missed = steps_per_second(gymnasium.make("CartPole-v1")), False
    print(f"{'CartPole-v1':12} {peer:8,.0f} steps a second")
    for scenario in ("fran-marl", "iov", "drift", "cdn"):
        env = gymnasium.make("fogcache/Cache-v0", scenario=scenario, split="training")
        rate = steps_per_second(env)
        is_met = rate >= min(LEAST_RATE, LEAST_SHARE * peer)
        missed |= not is_met
        print(
            f"{scenario:12} {rate:8,.0f}, {rate / peer:.2f} of that{'' if is_met else '  missed'}"
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
