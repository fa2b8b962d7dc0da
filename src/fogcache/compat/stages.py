"""Whole stages as single calls, which is how the scripts of released projects run them."""

from pathlib import Path

from fogcache.experiment.data.index import write_index
from fogcache.experiment.pipeline import (
    DATA,
    Stage,
    gather,
    index_path,
    needed_datasets,
    stage_item,
)
from fogcache.experiment.project import SOLVERS, Project
from fogcache.experiment.running.datasets import Datasets
from fogcache.experiment.running.results import write_results
from fogcache.experiment.tuning.studies import read_studies, write_studies

__all__ = ["SOLVERS", "gather", "run_group", "stage_item", "store_data", "tune_group"]


def store_data(project: Project, trace: str | None) -> None:
    datasets = Datasets(DATA)
    needed = needed_datasets(project, trace)
    write_index(index_path(trace), [(s, case, n, datasets.store(s, n)) for s, case, n in needed])


def tune_group(project: Project, group: str) -> None:
    with Stage(project, group) as stage:
        studies = stage.tune(stage.tuning_targets())
        stage.track(stage.study_entries(studies))
    write_studies(Path(f"results/studies/{group}.json"), studies)


def run_group(project: Project, group: str) -> None:
    with Stage(project, group) as stage:
        runs = stage.online_runs(read_studies(Path(f"results/studies/{group}.json")))
        batch = stage.run(runs + (project.bound_runs() if group == SOLVERS else []))
        stage.track_results(batch.results)
    batch.raise_failures()
    write_results(Path(f"results/runs/{group}.json"), batch.results)
