"""Train PPO from Stable-Baselines3 on fran-marl, and rank it frozen beside fogcache's policies.

python examples/ppo.py [--quick]
"""

import sys

import gymnasium
import polars as pl
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

import fogcache
from fogcache.rl import as_policy

QUICK = "--quick" in sys.argv
STEPS, SEEDS = (4096, 1) if QUICK else (600_000, 5)
SCENARIO, CANDIDATES = "fran-marl", 1
OVERRIDES = {"demand.requests": 1000} if QUICK else {}


class BesideTheMean(gymnasium.Wrapper):
    """Rewards a turn by how far its requests' cost is below the usual.

    A good cache has more requests between two turns. With a discount for each turn, the plain
    reward would hold that against it.
    """

    mean_cost = 5.0

    def reset(self, **options):
        observation, info = super().reset(**options)
        self.served = info["served"]
        return observation, info

    def step(self, action):
        observation, reward, terminated, truncated, info = super().step(action)
        requests, self.served = info["served"] - self.served, info["served"]
        surplus = reward + self.mean_cost * requests
        self.mean_cost -= 1e-3 * surplus
        return observation, surplus / 100, terminated, truncated, info


def new_env():
    options = {"scenario": SCENARIO, "overrides": OVERRIDES, "candidates": CANDIDATES}
    return BesideTheMean(gymnasium.make("fogcache/Cache-v0", split="training", **options))


def new_model():
    """The environments have the seeds from 100 on, so they share no catalogue with the test."""
    envs = make_vec_env(new_env, n_envs=8)
    return PPO("MlpPolicy", envs, n_steps=512, batch_size=512, n_epochs=4, seed=100)


def frozen(model, name):
    def act(observation):
        return model.predict(observation, deterministic=True)[0]

    return as_policy(act, name=name, candidates=CANDIDATES)


if __name__ == "__main__":
    torch.set_num_threads(1)
    agents = [frozen(new_model().learn(STEPS), "ppo"), frozen(new_model(), "untrained")]
    policies = [*agents, "marl-ddqn", "gain", "lru"]
    table = fogcache.compare(SCENARIO, policies=policies, seeds=SEEDS, overrides=OVERRIDES)
    print(table.group_by("policy").agg(pl.col("cost").mean()).sort("cost"))
    print(f"bound: {table['bound_cost'].mean():.3f}")
