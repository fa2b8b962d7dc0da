"""Generate the scenarios' datasets or, as the stage read@NAME, read one of the user's traces."""

from pathlib import Path

from fogcache.experiment.pipeline import needed_datasets, stage_item
from fogcache.experiment.project import Project
from fogcache.experiment.running.datasets import Datasets
from fogcache.support.terminal import as_command

if __name__ == "__main__":
    with as_command():
        project, datasets = Project(), Datasets(Path("data"))
        Path("data/generated").mkdir(parents=True, exist_ok=True)

        # Each case of each sweep, for every scored seed.
        for scenario, seed in needed_datasets(project, trace=stage_item()):
            datasets.store(scenario, seed)
