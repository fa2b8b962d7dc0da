"""What a run leaves behind."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fogcache.support.files import read_record, write_record

RESULTS_VERSION = 1
BOUND = "bound"
"""The name in place of a policy's on the result that gives a scenario's bound."""
AS_LOGGED = "as logged"
"""The name of the row that gives the hits which a log itself records."""
MAIN = "main"
"""The sweep of a scenario as it stands, with nothing varied."""


@dataclass(frozen=True)
class Case:
    """A run's place in a sweep."""

    sweep: str = MAIN
    label: str = ""
    value: Any = None
    """The swept key's value as written, or a list for two keys. None for a named case."""


@dataclass(frozen=True)
class Result:
    key: str
    """A digest of the run's configuration, data and code."""
    scenario: str
    policy: str
    seed: int
    oracle: bool
    metrics: dict[str, Any]
    config: dict[str, Any]
    """The resolved `scenario`, and the policy's `settings`."""
    dataset_digest: str
    seconds: float
    """Processor time of the run."""
    timeline: dict[str, list[Any]] = field(default_factory=dict)
    by_node: dict[str, list[Any]] = field(default_factory=dict)
    journal: dict[str, Any] = field(default_factory=dict)
    """The fields of the policy's `Diagnostics`. A bound has its `kind` and `description` here."""
    case: Case = Case()
    graph: dict[str, Any] = field(default_factory=dict)
    """On a graph: its nodes and links, with the load of each over the scored requests."""

    @property
    def is_training(self) -> bool:
        """Whether it is a training, whose metrics are its best episode's on validation requests."""
        return "training" in self.config

    def to_record(self) -> dict[str, Any]:
        record = vars(self) | {"case": vars(self.case)}
        return {key: value for key, value in record.items() if value or key != "graph"}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Result":
        return replace(cls(**record), case=Case(**record["case"]))


def write_results(path: Path, results: Iterable[Result]) -> None:
    write_record(path, RESULTS_VERSION, {"results": [result.to_record() for result in results]})


def read_results(path: Path) -> list[Result]:
    return [Result.from_record(row) for row in read_record(path, RESULTS_VERSION)["results"]]
