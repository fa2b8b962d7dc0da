"""The simulator as environments for outside RL libraries. Needs the extra ``rl``.

Importing this registers ``fogcache/Cache-v0`` with Gymnasium.
"""

import gymnasium

from fogcache.rl.agents import as_policy
from fogcache.rl.parallel import PlacementEnv as parallel_env
from fogcache.rl.turn_envs import CachingEnv

__all__ = ["CachingEnv", "as_policy", "parallel_env"]

if "fogcache/Cache-v0" not in gymnasium.registry:
    gymnasium.register("fogcache/Cache-v0", "fogcache.rl.turn_envs:SingleAgentEnv")
