"""Every registered learner, and a short run of one."""

from dataclasses import replace

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import describe_policy, load_policy, policy_names
from fogcache.experiment.config.scenario import load_scenario
from fogcache.experiment.running.runs import Run

CONF = Conf("smoke")
LEARNERS = [n for n in policy_names(CONF) if ".learning." in describe_policy(CONF, n).target]


def short_run(name, **settings):
    """Return a run of about ten steps. The DQNs in `own_learners` take the settings of dqn."""
    if name.startswith("own_learners:") and name != "own_learners:Scripted":
        import own_learners

        policy = replace(
            load_policy(CONF, "dqn"), cls=getattr(own_learners, name.partition(":")[2])
        )
    else:
        policy = load_policy(CONF, name)
    if "step_requests" in policy.cls.Settings.model_fields:
        settings["step_requests"] = 250
    changes = {"demand.requests": 2500, "demand.items": 100, "nodes": 3, "capacity": 8}
    return Run(load_scenario(CONF, "fran-fdrl", changes), policy.changed(settings), seed=0)
