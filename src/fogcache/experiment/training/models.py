"""A trained model: a checkpoint, the class that runs it, and the scenario that it was made for."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from threadpoolctl import threadpool_limits

from fogcache.engine.simulator import Simulator
from fogcache.experiment.config.registry import import_class
from fogcache.experiment.config.scenario import Scenario
from fogcache.model.problem import Problem
from fogcache.support.errors import InputError
from fogcache.support.files import read_record, write_record, write_whole

MODEL_VERSION = 1
CHECKPOINT = "model.ckpt"
_RECORD = "model.json"
_GRAPH = "graph"
"""A copy of the scenario's graph file, which need not be at hand where the model is loaded."""


def safe_name(text: str) -> str:
    """Return a name that can stand in a path, in a URI and in MLflow's registry."""
    return re.sub(r"[^\w.+-]|^\.|\.(?=\.)", "_", text)[:100]


def model_name(scenario: str, policy: str) -> str:
    return f"{safe_name(scenario)}.{safe_name(policy)}"


def saved_settings(checkpoint: bytes, source: str) -> tuple[str, dict[str, Any]]:
    """Return the name of the class that wrote a checkpoint, and its settings with learning off."""
    about = _about(checkpoint, source)
    return about["learner"], about["settings"] | {"learn": False}


def _about(checkpoint: bytes, source: str) -> dict[str, Any]:
    from fogcache.policies.learning.training.checkpoints import read_checkpoint

    return dict(read_checkpoint(checkpoint, source)["fogcache"])


@dataclass(frozen=True)
class Model:
    checkpoint: bytes
    target: str
    """The learner's class, as ``module:Class``."""
    scenario: Scenario
    """With its number of nodes, and its capacities in items or bytes."""
    seed: int

    def write(self, folder: Path) -> None:
        write_whole(folder / CHECKPOINT, self.checkpoint)
        if graph_file := self.scenario.topology.file:
            write_whole(folder / _GRAPH, Path(graph_file).expanduser().read_bytes())
        scenario = self.scenario.model_dump(mode="json")
        record = {"target": self.target, "scenario": scenario, "seed": self.seed}
        write_record(folder / _RECORD, MODEL_VERSION, record)

    @classmethod
    def read(cls, folder: Path) -> Self:
        record = read_record(folder / _RECORD, MODEL_VERSION)
        scenario = Scenario.parse(record["scenario"], str(folder / _RECORD))
        if scenario.topology.file:
            scenario = scenario.changed({"topology.file": str(folder / _GRAPH)})
        return cls((folder / CHECKPOINT).read_bytes(), record["target"], scenario, record["seed"])

    @cached_property
    def item_count(self) -> int:
        """The size of the catalogue that it was trained on."""
        return int(_about(self.checkpoint, "the model")["item_count"])

    def serve(self, problem: Problem) -> Simulator:
        """Serve a problem's requests with the weights frozen, and return the finished simulator."""
        cls, (_, settings) = self.learner(), saved_settings(self.checkpoint, "the model")
        simulator = Simulator(problem, oracle=cls.oracle)
        with threadpool_limits(1, "blas"):
            learner = cls(problem.world, cls.Settings.parse(settings, "the model"), self.seed)
            learner.restore(self.checkpoint)
            learner.run(simulator)
        return simulator

    def learner(self) -> Any:
        """Return the learner's class. One from a script or a notebook must be defined already."""
        try:
            return import_class(self.target)
        except InputError:
            from fogcache.policies.learning.parts.learner import Learner
            from fogcache.policies.learning.training.checkpoints import find_learner

            module, _, name = self.target.partition(":")
            return find_learner(Learner, {"learner": name.rpartition(".")[2], "module": module})
