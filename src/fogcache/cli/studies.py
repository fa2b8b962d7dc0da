"""What `tune` prints."""

import json
import shlex
from collections.abc import Sequence

from fogcache.cli.printing import print_table, say
from fogcache.experiment.tuning.studies import StudySummary
from fogcache.report.page.tuning_table import outcome

MOST_ROWS = 10


def show_studies(studies: Sequence[StudySummary], as_json: bool) -> None:
    if as_json:
        records = [vars(s) | {"adopted": s.is_adopted, "chosen": s.chosen} for s in studies]
        print(json.dumps({"studies": records}))
        return
    for study in studies:
        _show_study(study)


def _show_study(study: StudySummary) -> None:
    trials, values = {trial["number"]: trial for trial in study.trials}, study.values
    keys = list(dict.fromkeys(key for trial in study.trials for key in trial["settings"]))
    lines = [
        [
            str(number or "0 (defaults)"),
            _short(value),
            *(_short(trials[number]["settings"].get(key, "its own")) for key in keys),
        ]
        for place, (number, value) in enumerate(values.items())
        if place < MOST_ROWS or number == 0
    ]
    say(f"Study {study.name}: {len(trials)} trials, {len(values)} run to the end")
    print_table(["trial", study.objective, *keys], lines)
    if study.importance:
        shares = (f"{key} {share:.0%}" for key, share in study.importance.items())
        say(f"Importance: {', '.join(shares)}")
    if checkpoint := trials[next(iter(values))]["checkpoint"]:
        say(f"The best trial's model: {checkpoint}")
    say(f"Outcome: {outcome(study)}.")
    if study.is_adopted:
        best = [f"{study.policy}.{key}={json.dumps(value)}" for key, value in study.best.items()]
        assignments = " ".join(f"--set {shlex.quote(pair)}" for pair in best)
        say(f"To use the best, give `compare` or `train` --tuned, or: {assignments}")


def _short(value: object) -> str:
    return f"{value:.5g}" if isinstance(value, float) else str(value)
