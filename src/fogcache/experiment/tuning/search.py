"""Tuning with Optuna, on requests that are never scored.

A trial is proposed from the trials of earlier batches alone, by a sampler seeded with its number,
and enters the study only once it has ended. So a study is the same however many workers run it and
wherever it was interrupted, and no trial is ever left running.
"""

import math
import time
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import count

import optuna
from optuna.trial import TrialState

from fogcache.experiment.running.runner import Runner
from fogcache.experiment.running.store import HOME
from fogcache.experiment.running.tasks import Failed
from fogcache.experiment.tuning.conclusions import conclude
from fogcache.experiment.tuning.storage import Storage, open_storage
from fogcache.experiment.tuning.studies import StudySummary
from fogcache.experiment.tuning.targets import Target
from fogcache.experiment.tuning.trials import Method, Proposal, direction
from fogcache.support.digests import digest
from fogcache.support.errors import RunsFailedError
from fogcache.support.files import read_record, write_record
from fogcache.support.terminal import note

_UNFINISHED_VERSION = 1


def tune(
    runner: Runner,
    targets: Sequence[Target],
    trials: float,
    batch: int,
    *,
    extend: bool,
    method: Method | None = None,
    timeout_s: float = math.inf,
) -> list[StudySummary]:
    """Bring each study to `trials` trials, or with `extend` add that many. All advance together.

    No batch starts after `timeout_s`. Then each study's best trial meets the defaults.
    """
    if not targets:
        return []
    names = [target.study_name(runner) for target in targets]
    with open_storage() as storage:
        deadline = time.monotonic() + timeout_s
        searches = [
            _Search(storage, target, name, trials, extend, method or Method())
            for target, name in zip(targets, names, strict=True)
        ]
        while _run_batch(runner, storage, searches, batch) and time.monotonic() < deadline:
            pass
        summaries = conclude(runner, [(search.target, search.study) for search in searches])
    for search in searches:
        search.unfinished.unlink(missing_ok=True)
    return summaries


class _Search:
    """One study, and the trials that this command has yet to add to it."""

    def __init__(
        self, storage: Storage, target: Target, name: str, trials: float, adds: bool, method: Method
    ) -> None:
        self.target, self._storage, self._method = target, storage, method
        with storage.turn():
            self.study = optuna.create_study(
                storage=storage.optuna,
                study_name=name,
                direction=direction(target.objective),
                load_if_exists=True,
            )
        self._wanted, self._adds, self._added, self._is_spent = trials, adds, 0, False
        self.unfinished = HOME / "tuning" / f"{digest(name, trials, adds)}.json"
        """Counts the trials added so far, so that the same command goes on after a kill."""
        if self.unfinished.is_file() and self.study.trials:
            self._added = read_record(self.unfinished, _UNFINISHED_VERSION)["added"]

    def propose(self, batch: int) -> list[Proposal]:
        """Return the next batch. What the user enqueued goes first, and the defaults always run."""
        target, study, trials = self.target, self.study, self.study.trials
        ended = [trial for trial in trials if trial.state.is_finished()]
        waiting = [trial for trial in trials if trial.state == TrialState.WAITING]
        lacking = self._wanted - (self._added if self._adds else len(ended))
        if self._adds and lacking < len(waiting):
            waiting = waiting[: int(lacking)]
        if waiting:
            return [
                Proposal(target, study, trial.number, ended, self._method).take_queued(
                    trial.system_attrs.get("fixed_params", {})  # Optuna shows them nowhere else
                )
                for trial in waiting
            ]

        taken, first = {target.point(trial.params) for trial in trials}, len(trials)
        history = [trial for trial in ended if trial.number < first - first % batch]

        def claim(point: str) -> bool:
            is_free = point not in taken and self._storage.claim(study.study_name, point)
            taken.add(point)
            return is_free

        proposals = []
        if all(target.point(t.params) != target.point({}) for t in ended if t.value is not None):
            proposals.append(Proposal(target, study, first, history, self._method).take_defaults())
            taken.add(target.point({}))
        while len(proposals) < min(lacking, batch - first % batch) and not self._is_spent:
            proposal = Proposal(target, study, first + len(proposals), history, self._method)
            if proposal.draw(claim, len(taken)):
                proposals.append(proposal)
            else:
                self._is_spent = True
                note(f"Every point of {target.policy.name}'s search space has been tried.")
        return proposals

    def enter(self, proposal: Proposal) -> None:
        proposal.enter()
        self._added += 1
        if self._adds:
            write_record(self.unfinished, _UNFINISHED_VERSION, {"added": self._added})


def _run_batch(runner: Runner, storage: Storage, searches: list[_Search], batch: int) -> bool:
    """Run the next batch of each study. Return whether any had one."""
    with ExitStack() as turn:
        turn.enter_context(storage.turn())
        pairs = [(search, proposal) for search in searches for proposal in search.propose(batch)]
        # Others wait for the defaults, which must be trial 0, and for what must run only once.
        if not any(proposal.is_defaults or proposal.is_queued for _, proposal in pairs):
            turn.close()
        _evaluate(runner, [proposal for _, proposal in pairs])
        with storage.turn():
            for search, proposal in pairs:
                search.enter(proposal)
    return bool(pairs)


def _evaluate(runner: Runner, proposals: list[Proposal]) -> None:
    """Run trials seed by seed, until each has ended."""
    for step in count():
        if not (proposals := [proposal for proposal in proposals if not proposal.has_ended]):
            return
        runs = [proposal.target.trial_run(proposal.trial.params, step) for proposal in proposals]
        outcomes = runner.run_all(runs, f"tuning, from trial {proposals[0].number}").outcomes
        for proposal, run, outcome in zip(proposals, runs, outcomes, strict=True):
            if not isinstance(outcome, Failed):
                proposal.report(outcome)
                continue
            cause = f"trial {proposal.number} of {run.title}: {outcome.cause}"
            if proposal.is_defaults:
                raise RunsFailedError([cause], outcome.by_input)
            note(f"warning: {cause}")
            proposal.fail()
