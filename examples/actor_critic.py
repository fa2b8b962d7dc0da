"""Train a multi-agent actor-critic on the parallel environment, and rank it frozen.

    python examples/actor_critic.py [--quick]

All nodes share one actor, which scores each item from that item's row. One critic sees the state of
the whole network.
"""

import sys

import polars as pl
import torch
from torch import nn

import fogcache
from fogcache.rl import as_policy, parallel_env

QUICK = "--quick" in sys.argv
EPISODES, SEEDS = (2, 1) if QUICK else (150, 5)
SCENARIO, PERIOD_REQUESTS, FEATURES = "fran-pio", 500, 8
OVERRIDES = {"demand.requests": 2000} if QUICK else {}
NOISE, DISCOUNT = 0.3, 0.5


def network(inputs):
    return nn.Sequential(nn.Linear(inputs, 32), nn.Tanh(), nn.Linear(32, 1), nn.Flatten(-2))


def play(env, actor):
    """Play a training episode with noisy scores. Return its states, scores and rewards."""
    observations, _ = env.reset()
    steps = []
    while env.agents:
        state = torch.from_numpy(env.state())
        with torch.no_grad():
            means = torch.stack([actor(torch.from_numpy(observations[a])) for a in env.agents])
        scores = means + NOISE * torch.randn_like(means)
        actions = dict(zip(env.agents, scores.sigmoid().numpy(), strict=True))
        observations, rewards, *_ = env.step(actions)
        steps.append((state, scores, torch.tensor(rewards["node_0"] / PERIOD_REQUESTS)))
    # The first reward is also for the period before the first action.
    return [torch.stack(column)[1:] for column in zip(*steps, strict=True)]


def train(actor):
    options = {"overrides": OVERRIDES, "period_requests": PERIOD_REQUESTS}
    env = parallel_env(SCENARIO, split="training", **options)
    env.reset(seed=100)  # every later reset gives new training requests for this seed
    critic = network(FEATURES)
    optimizer = torch.optim.Adam([*actor.parameters(), *critic.parameters()], lr=0.02)
    for _ in range(EPISODES):
        states, scores, rewards = play(env, actor)
        values = critic(states.mean(dim=(1, 2)))
        target = (rewards - rewards.mean())[:-1] + DISCOUNT * values[1:].detach()
        td_error = target - values[:-1]
        chosen = torch.distributions.Normal(actor(states), NOISE).log_prob(scores).sum(dim=(1, 2))
        optimizer.zero_grad()
        (td_error**2 - td_error.detach() * chosen[:-1]).mean().backward()
        optimizer.step()
    return actor


def frozen(actor, name):
    @torch.no_grad()
    def act(observation):
        return actor(torch.from_numpy(observation)).sigmoid().numpy()

    return as_policy(act, name=name, period_requests=PERIOD_REQUESTS)


def new_actor():
    torch.manual_seed(0)
    return network(FEATURES)


if __name__ == "__main__":
    torch.set_num_threads(1)
    agents = [frozen(train(new_actor()), "actor-critic"), frozen(new_actor(), "untrained")]
    policies = [*agents, "mpc", "greedy", "lru"]
    table = fogcache.compare(SCENARIO, policies=policies, seeds=SEEDS, overrides=OVERRIDES)
    print(table.group_by("policy").agg(pl.col("cost").mean()).sort("cost"))
    print(f"bound: {table['bound_cost'].mean():.3f}")
