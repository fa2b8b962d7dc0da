"""Generate the scenarios' datasets or, as the stage read@NAME, read one of the user's traces."""

from pathlib import Path

from fogcache.experiment.data.index import write_index
from fogcache.experiment.pipeline import index_path, needed_datasets, stage_item
from fogcache.experiment.project import Project
from fogcache.experiment.running.datasets import Datasets
from fogcache.support.terminal import as_command

if __name__ == "__main__":
    with as_command():
        project, datasets, trace = Project(), Datasets(Path("data")), stage_item()

        # Each case of each sweep, for every scored seed: requests, items, users, nodes and channel.
        stored = [
            (scenario, case, seed, datasets.store(scenario, seed))
            for scenario, case, seed in needed_datasets(project, trace)
        ]

        # A folder is named by a digest, and the index says which scenario, case and seed it is for.
        write_index(index_path(trace), stored)
