"""Finding the dataset that `fogcache.dataset` is asked for."""

from dataclasses import replace
from pathlib import Path

from fogcache.experiment.config.params import params_here
from fogcache.experiment.data.tables import Dataset, open_dataset
from fogcache.experiment.running.datasets import Datasets
from fogcache.experiment.seeds import scored_seeds
from fogcache.experiment.spec import ExperimentSpec
from fogcache.support.errors import InputError


def find_dataset(asked: ExperimentSpec, seed: int) -> Dataset:
    """`asked.scenario` may also be a stored dataset's folder, or a log."""
    (seed,), name = scored_seeds([seed]), asked.scenario or ""
    path, known = Path(name), [*asked.conf.names("scenario"), *params_here().traces]
    if name and name not in known and not asked.trace:
        if (path / "requests.parquet").is_file():
            if asked.scenario_changes() or seed:
                raise InputError(f"{path} is a stored dataset, so it takes no seed or changes")
            return open_dataset(path)
        if path.exists() and path.suffix.lower() not in (".yaml", ".yml"):
            asked = replace(asked, scenario=None, trace=[path])
    return Datasets(in_full=True).tables(asked.load_scenario(), seed)
