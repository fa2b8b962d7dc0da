"""Train one learner for episodes, and keep and register the best weights of each training."""

from pathlib import Path

from fogcache.experiment.pipeline import Stage, stage_learner
from fogcache.experiment.project import Project
from fogcache.experiment.running.results import write_results
from fogcache.experiment.training.model_folder import write_models
from fogcache.experiment.tuning.studies import read_studies
from fogcache.report.training.dvc_files import write_training_summary
from fogcache.support.terminal import as_command

if __name__ == "__main__":
    with as_command(), Stage(Project(), learner := stage_learner()) as stage:
        # Fit with the tuned settings, once for each scenario and seed. After each episode the
        # weights are scored on validation requests, and those with the least val_cost are kept.
        studies = read_studies(Path(f"results/studies/{learner}.json"))
        trainings = stage.run(stage.training_runs(studies), "trainings")

        # Log the curves to MLflow, and register each model. The best takes the alias `champion`.
        stage.track(stage.model_entries(trainings))
        trainings.raise_failures()

        # The models go to evaluate@LEARNER, the curves to the report, and a summary to DVC.
        write_models(Path(f"models/{learner}"), trainings.results)
        write_results(Path(f"results/trainings/{learner}.json"), trainings.results)
        write_training_summary(
            trainings.results,
            metrics=Path(f"results/metrics/train-{learner}.json"),
            plot=Path(f"results/plots/train-{learner}.csv"),
        )
