"""The progress bar of some runs, in which a training counts by its episodes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

from fogcache.experiment.running.runs import Run
from fogcache.policies.learning.training.watch import VAL_COST
from fogcache.support.terminal import progress


class RunsBar(ExitStack):
    def __init__(self, label: str, runs: Mapping[str, Run]) -> None:
        super().__init__()
        self._runs, self._shown = runs, Counter[str]()
        self._advance = self.enter_context(progress(label, sum(map(_steps, runs.values()))))

    def show_episodes(self, key: str, curves: Mapping[str, Sequence[tuple[int, float]]]) -> None:
        """Show each episode of a training that has been validated since the last call."""
        run = self._runs[key]
        for episode, cost in curves.get(VAL_COST, ())[self._shown[key] :] if run.schedule else ():
            self._shown[key] += 1
            whose = f"{run.title}: " if len(self._runs) > 1 else ""
            self._advance(1, f"{whose}episode {episode}/{_steps(run)}, {VAL_COST} {cost:.5g}")

    def finish(self, key: str) -> None:
        self._advance(_steps(self._runs[key]) - self._shown[key])


def _steps(run: Run) -> int:
    return run.schedule.episodes if run.schedule else 1
