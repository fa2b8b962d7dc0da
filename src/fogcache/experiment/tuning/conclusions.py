"""What a study found: its best trial, how that fares on fresh seeds, and which settings matter."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import optuna
from optuna.trial import FrozenTrial, TrialState

from fogcache.experiment.running.runner import Runner
from fogcache.experiment.running.tasks import Failed
from fogcache.experiment.tuning.spaces import distributions
from fogcache.experiment.tuning.studies import StudySummary
from fogcache.experiment.tuning.targets import Target
from fogcache.experiment.tuning.trials import CHECKPOINT
from fogcache.support.terminal import note

FEWEST_TRIALS, TRIALS_PER_SETTING = 10, 5
"""With fewer than either, importances are mostly noise."""
_STATES = {TrialState.COMPLETE: "complete", TrialState.PRUNED: "pruned", TrialState.FAIL: "failed"}


def conclude(runner: Runner, studies: Sequence[tuple[Target, optuna.Study]]) -> list[StudySummary]:
    """Run each study's best trial and its defaults on fresh seeds, and summarise it."""
    summaries = [_summarise(target, study) for target, study in studies]
    contests = [
        (number, side, run)
        for number, ((target, _), summary) in enumerate(zip(studies, summaries, strict=True))
        if target.point(summary.best) != target.point({})
        for side, settings in (("defaults", {}), ("best", summary.best))
        for run in target.fresh_runs(settings)
    ]
    outcomes = runner.run_all([run for *_, run in contests], "checking on fresh seeds").outcomes
    checks: list[dict[str, list[float]]] = [{"defaults": [], "best": []} for _ in studies]
    failed = set()
    for (number, side, run), outcome in zip(contests, outcomes, strict=True):
        if isinstance(outcome, Failed):
            note(
                f"warning: on a fresh seed, with the {side} settings, {run.title}: {outcome.cause}"
            )
            failed.add(number)
        else:
            checks[number][side].append(studies[number][0].value(outcome))

    for number in failed:
        checks[number]["best"].clear()
    return [replace(one, check=check) for one, check in zip(summaries, checks, strict=True)]


def _summarise(target: Target, study: optuna.Study) -> StudySummary:
    trials = [trial for trial in study.trials if trial.state in _STATES]
    return StudySummary(
        name=study.study_name,
        scenario=target.scenario.name,
        policy=target.policy.name,
        trials=list(map(_record, trials)),
        best=study.best_params,
        importance=_importance(target, trials),
        objective=target.objective,
        given=dict(target.given),
    )


def _record(trial: FrozenTrial) -> dict[str, Any]:
    is_complete, kept = trial.state == TrialState.COMPLETE, sorted(trial.user_attrs.items())
    metrics = {name: value for name, value in kept if isinstance(value, float)}
    return {
        "number": trial.number,
        "state": _STATES[trial.state],
        "value": trial.value if is_complete else None,
        "cost": metrics.get("cost", trial.value) if is_complete else None,
        "settings": trial.params,
        "metrics": metrics,
        "checkpoint": trial.user_attrs.get(CHECKPOINT),
    }


def _importance(target: Target, trials: Sequence[FrozenTrial]) -> dict[str, float]:
    """Return fANOVA importances from the first seed, which the pruned trials have run too."""
    space = distributions(target.policy, {})
    firsts = [
        optuna.create_trial(params=t.params, distributions=space, value=t.intermediate_values[0])
        for t in trials
        if 0 in t.intermediate_values and t.distributions == space
    ]
    enough = max(FEWEST_TRIALS, TRIALS_PER_SETTING * len(space))
    if len(firsts) < enough or len({trial.value for trial in firsts}) < 3:
        return {}
    study = optuna.create_study()
    study.add_trials(firsts)
    evaluator = optuna.importance.FanovaImportanceEvaluator(seed=0)
    found = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return {key: float(share) for key, share in found.items()}
