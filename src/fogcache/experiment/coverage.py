"""Which runs a bound does not cover, and why."""

from collections.abc import Iterable
from enum import StrEnum

from fogcache.experiment.running.results import BOUND, Result
from fogcache.policies.bounds.kinds import KINDS, Scope

ROUNDING = 1e-9
"""A cost within this share of the bound has met it, not passed it."""


class Exemption(StrEnum):
    """Why a run may pass its bound."""

    PREFETCHES = "prefetches"
    FORWARDS = "forwards"
    DETOURS = "detours"
    FORESEES = "foresees"
    CHANCE = "chance"

    @property
    def note(self) -> str:
        """A sentence for a footnote."""
        return _NOTES[self]


_NOTES = {
    Exemption.PREFETCHES: "Not covered by the bound: it prefetches.",
    Exemption.FORWARDS: "Not covered by the bound: it puts copies at neighbours.",
    Exemption.DETOURS: "Not covered by the bound: its requests leave the scenario's routes.",
    Exemption.FORESEES: "Not covered by the bound: it knows each coming request.",
    Exemption.CHANCE: "Below the bound on some seed, by chance: the bound holds in expectation.",
}


def exemption(run: Result, bound: Result) -> Exemption | None:
    """Return why a run may pass the bound of its case and seed, or None if it is held to it.

    CHANCE alone leaves the policy covered: it is given only to a run that did pass.
    """
    kind = KINDS.get(bound.journal.get("kind", ""))
    if kind is None or run.policy == BOUND:
        return None
    if run.journal.get("detours"):
        return Exemption.DETOURS
    if kind.scope is Scope.IN_EXPECTATION:
        if run.oracle and run.policy != "optimal":  # which knows only the popularity
            return Exemption.FORESEES
        passed = run.metrics["cost"] < bound.metrics["cost"] * (1 - ROUNDING)
        return Exemption.CHANCE if passed else None
    if _ever(run, "prefetches"):
        return Exemption.PREFETCHES
    if kind.scope is Scope.ON_PATH and _ever(run, "forwarded_copies"):
        return Exemption.FORWARDS
    return None


def exemptions(results: Iterable[Result]) -> dict[str, Exemption]:
    """Return each policy's exemption on any seed of any case among these results."""
    results = list(results)
    bounds = {(r.scenario, r.case.sweep, r.case.label, r.seed): r for r in results if _is_bound(r)}
    found: dict[str, Exemption] = {}
    for run in results:
        bound = bounds.get((run.scenario, run.case.sweep, run.case.label, run.seed))
        reason = bound and exemption(run, bound)
        if reason and found.get(run.policy, Exemption.CHANCE) is Exemption.CHANCE:
            found[run.policy] = reason
    return found


def _is_bound(result: Result) -> bool:
    return result.policy == BOUND


def _ever(run: Result, metric: str) -> bool:
    """Say whether a count is above 0 anywhere, since the warm-up prepares the scored requests."""
    return bool(run.metrics.get(metric)) or any(run.timeline.get(metric, ()))
