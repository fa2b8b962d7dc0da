"""What training gives each learner: its frozen model beside its controls, on the test requests.

    python benchmarks/training.py

Each learner runs with its defaults on the scenarios that tune it under the paper profile, for seeds
0 to 9. A margin is how far the frozen model of five episodes is above the other, paired by seed,
with half its 95% interval. The rival is the cheapest of the simple rules in params.yaml that suit
the scenario.
The script fails unless `marl-ddqn`, `nash-q` and `foresight` beat their untrained selves.
"""

import contextlib
import io
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import fogcache
from fogcache.experiment.config.conf import SHIPPED_PROJECT
from fogcache.experiment.config.registry import is_shipped_rule, load_policy
from fogcache.experiment.config.yaml_files import read_yaml
from fogcache.experiment.project import Project
from fogcache.report.statistics.estimates import estimate
from fogcache.report.text import ABSENT, with_spread

SEEDS = range(10)
MUST_LEARN = {"marl-ddqn", "nash-q", "foresight"}
OTHERS = ("one episode", "untrained", "online", "one-line rule", "rival")


def costs(scenario: str, policy: str, seeds=SEEDS, checkpoint=None, **settings) -> list[float]:
    given = {"seeds": seeds, "checkpoint": checkpoint, "overrides": {policy: settings}}
    return fogcache.compare(scenario, policies=policy, **given)["cost"].to_list()


def frozen(scenario: str, policy: str, episodes: int) -> list[float]:
    found = []
    for seed in SEEDS:
        model = fogcache.train(scenario, policy=policy, episodes=episodes, seed=seed, track=False)
        found += costs(scenario, policy, [seed], model.checkpoint)
    return found


def measure(scenario: str, policy: str, rule: dict, rivals: list[str]) -> tuple[str, dict]:
    """Return the best rival's name, and each form's cost on each seed."""
    with contextlib.redirect_stderr(io.StringIO()):
        simple = {}
        for name in rivals:
            with contextlib.suppress(fogcache.InputError):  # a scheme that does not suit it
                simple[name] = costs(scenario, name)
        rival = min(simple, key=lambda name: fmean(simple[name]))
        return rival, {
            "frozen": frozen(scenario, policy, 5),
            "one episode": frozen(scenario, policy, 1),
            "untrained": costs(scenario, policy, learn=False),
            "online": costs(scenario, policy),
            "one-line rule": rule and costs(scenario, policy, **rule),
            "rival": simple[rival],
        }


def paper_project() -> Project:
    """The default profile would leave out the learners' printed forms."""
    params = read_yaml(SHIPPED_PROJECT / "params.yaml") | {"profile": "paper"}
    with TemporaryDirectory() as folder:
        (path := Path(folder, "params.yaml")).write_text(json.dumps(params))
        return Project(path)


def main() -> int:
    project = paper_project()
    classes = {name: load_policy(project.conf, name).cls for name in project.policies}
    rivals = [name for name, cls in classes.items() if is_shipped_rule(name) and not cls.oracle]
    jobs = [
        (scenario.name, name, classes[name].one_line_rule, rivals)
        for scenario in project.scenarios
        for name in project.trained_on(scenario, project.params.learners)
    ]
    print("| Scenario | Learner | Frozen |", *(f"Above {other} |" for other in OTHERS))
    print("| --- | --- |" + " ---: |" * (1 + len(OTHERS)))
    missed = False
    with (
        TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        ProcessPoolExecutor(mp_context=get_context("spawn")) as pool,
    ):
        for (scenario, name, *_), (rival, by_form) in zip(
            jobs, pool.map(measure, *zip(*jobs, strict=True)), strict=True
        ):
            own = by_form["frozen"]
            margins = {
                other: estimate(
                    100 * (a / b - 1) for a, b in zip(own, by_form[other], strict=False)
                )
                for other in OTHERS
            }
            cells = [with_spread(m, 1) if m else ABSENT for m in margins.values()]
            cells[-1] += f" (`{rival}`)"
            print(f"| `{scenario}` | `{name}` | {fmean(own):.4g} |", *(f"{c} |" for c in cells))
            print({form: round(fmean(c), 3) for form, c in by_form.items() if c}, file=sys.stderr)
            missed |= name in MUST_LEARN and margins["untrained"].high >= 0
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
