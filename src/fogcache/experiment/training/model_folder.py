"""``models/LEARNER/``: the checkpoints that a train stage hands to its evaluate stage."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from fogcache.experiment.running import store
from fogcache.experiment.running.results import Result
from fogcache.experiment.training.models import MODEL_VERSION, safe_name
from fogcache.support.errors import InputError
from fogcache.support.files import read_record, write_record, write_whole

_INDEX = "index.json"


class SavedModel(NamedTuple):
    scenario: str
    seed: int
    path: Path
    checkpoint: bytes


def write_models(folder: Path, trainings: Iterable[Result]) -> None:
    """Write each training's checkpoint, and last the index that lists them."""
    rows = []
    for result in trainings:
        file = f"{safe_name(result.scenario)}/seed-{result.seed}.ckpt"
        write_whole(folder / file, store.read_checkpoint(result.key))
        about = {"scenario": result.scenario, "seed": result.seed, "file": file}
        rows.append(about | {"val_cost": result.metrics["cost"]})
    write_record(folder / _INDEX, MODEL_VERSION, {"models": rows})


def read_models(folder: Path) -> list[SavedModel]:
    try:
        return [
            SavedModel(row["scenario"], row["seed"], path, path.read_bytes())
            for row in read_record(folder / _INDEX, MODEL_VERSION)["models"]
            for path in [folder / row["file"]]
        ]
    except FileNotFoundError as error:
        raise InputError(
            f"{error.filename} is missing; get it with `dvc checkout` or `dvc pull`, "
            "or train again with `dvc repro`"
        ) from None
