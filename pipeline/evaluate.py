"""Test one learner's frozen models, and make the online runs that the papers' claims need."""

from pathlib import Path

from fogcache.experiment.pipeline import Stage, stage_learner
from fogcache.experiment.project import Project
from fogcache.experiment.running.results import write_results
from fogcache.experiment.training.model_folder import read_models
from fogcache.experiment.tuning.studies import read_studies
from fogcache.report.training.dvc_files import write_test_summary
from fogcache.support.terminal import as_command

if __name__ == "__main__":
    with as_command(), Stage(Project(), learner := stage_learner()) as stage:
        studies = read_studies(Path(f"results/studies/{learner}.json"))
        models = read_models(Path(f"models/{learner}"))

        # Online: start untrained and learn while serving, on every scenario, case and seed.
        online = stage.run(stage.online_runs(studies), "online runs")

        # Trained: in a sweep with `trained: true`, train in each case, and then score it frozen.
        trained = stage.run(stage.trained_runs(studies), "trained runs")

        # Frozen: each model on its test requests, beside its untrained self and its one-line rule.
        tests = stage.run(stage.test_runs(models), "frozen tests")

        # Transfer: each model on another seed, other cache sizes and the other scenarios.
        transfers = stage.run_where_possible(stage.transfer_runs(models), "transfers")

        stage.track_results(online.results + trained.results + tests.results)
        for batch in (online, trained, tests, transfers):
            batch.raise_failures()

        # The results go to the report, and a summary to DVC.
        write_results(Path(f"results/runs/{learner}.json"), online.results + trained.results)
        write_results(Path(f"results/frozen/{learner}.json"), tests.results + transfers.results)
        write_test_summary(
            tests.results,
            online.results,
            metrics=Path(f"results/metrics/evaluate-{learner}.json"),
            plot=Path(f"results/plots/evaluate-{learner}.csv"),
        )
