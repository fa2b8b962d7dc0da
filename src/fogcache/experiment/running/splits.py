"""A seed's training, validation and test requests."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from fogcache.experiment.config.scenario import Scenario
from fogcache.model.problem import Problem, warmup_requests
from fogcache.model.workload import Workload
from fogcache.support.errors import InputError

_VALIDATION_DRAW = 0
"""The draw of generated demand that validates. Training episodes take those after it."""
_MOST_KEPT_REQUESTS = 200_000


@dataclass(frozen=True)
class Splits:
    """The problems that a learner is trained, validated and tested on.

    Generated demand is drawn anew for validation and for each episode. A trace gives the first two
    thirds of its warm-up to training, and the last third to validation.
    """

    scenario: Scenario
    """With any share, such as 5%, already turned into items or bytes."""
    seed: int
    workload: Workload
    """The seed's requests, as every policy gets them."""

    def training(self, episode: int) -> Problem:
        """Return the problem of an episode, numbered from 0."""
        if self.scenario.trace is None:
            return self._drawn(_VALIDATION_DRAW + 1 + episode)
        whole = self.validation.workload
        first = whole.head(self.validation.warmup_requests)
        return self._problem(replace(first, size_bytes=whole.size_bytes))

    @cached_property
    def validation(self) -> Problem:
        """On a trace, the training requests warm the caches, as the warm-up does for the test."""
        if self.scenario.trace is None:
            return self._drawn(_VALIDATION_DRAW)
        if objection := too_short(self.scenario, self.workload):
            raise InputError(objection)
        count = warmup_requests(self.scenario.warmup, len(self.workload))
        warmup = (2 * count // 3 + 0.5) / count  # the half keeps rounding from losing a request
        return replace(self._problem(self.workload.head(count)), warmup=warmup)

    @property
    def test(self) -> Problem:
        return self._problem(self.workload)

    def _drawn(self, number: int) -> Problem:
        """Return another draw of generated demand, as long as `workload`, which tuning may cut."""
        draw = _draw if len(self.workload) <= _MOST_KEPT_REQUESTS else _draw.__wrapped__
        drawn = draw(self.scenario, self.scenario.workload_key(self.seed), self.seed, number)
        return self._problem(drawn.head(len(self.workload), whole_catalogue=True))

    def _problem(self, workload: Workload) -> Problem:
        return self.scenario.problem(workload, self.seed)


@lru_cache(maxsize=8)
def _draw(scenario: Scenario, key: str, seed: int, number: int) -> Workload:
    """Keep a few draws, since a study's trials ask for the same. `key` follows any file."""
    return scenario.episode(seed, number)


def too_short(scenario: Scenario, workload: Workload) -> str | None:
    """Return why a trace's warm-up cannot be split for training, with the remedy; or None."""
    count = warmup_requests(scenario.warmup, len(workload))
    if scenario.trace is None or count >= 3:
        return None
    return (
        f"training on a trace uses its warm-up, which has {count} requests and needs at least 3; "
        "raise warmup, or give a longer trace"
    )
