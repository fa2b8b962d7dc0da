"""What a learner logs, averaged into curves of a bounded length."""

from fogcache.policies.base import Diagnostics

CURVE_POINTS = 100


class Curves:
    """Averages logged metrics over each hundredth of an episode's requests, into curves.

    A point's step is the number of requests served, those of earlier episodes included.
    """

    def __init__(self, journal: Diagnostics) -> None:
        """Start empty curves, which go into `journal`."""
        self._journal = journal
        self._sums: dict[str, tuple[float, int]] = {}
        self._earlier = self._request_count = self._window = 0

    def begin_episode(self, request_count: int) -> None:
        """Go on after the last episode's requests, with one that has this many."""
        self._earlier += self._request_count
        self._request_count, self._window = request_count, 0

    def add_now(self, name: str, served: int, value: float) -> None:
        """Append a point to a curve as it is, after `served` of the episode's requests."""
        self._journal.add_point(name, self._earlier + served, value)

    def add(self, name: str, value: float) -> None:
        """Add a logged value to the running mean of the metric `name` in the current window."""
        total, count = self._sums.get(name, (0.0, 0))
        self._sums[name] = total + value, count + 1

    def flush_if_due(self, served: int) -> None:
        """Append each metric's mean to its curve, if `served` requests end the current window."""
        window = served * CURVE_POINTS // self._request_count
        if window > self._window:
            self._window = window
            for name, (total, count) in self._sums.items():
                self.add_now(name, served, total / count)
            self._sums.clear()
