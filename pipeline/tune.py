"""Find the best settings of one learner, or of the solvers."""

from pathlib import Path

from fogcache.experiment.pipeline import Stage, stage_item
from fogcache.experiment.project import SOLVERS, Project
from fogcache.experiment.tuning.studies import write_studies
from fogcache.support.terminal import as_command

if __name__ == "__main__":
    with as_command(), Stage(Project(), stage_item() or SOLVERS) as stage:
        # An Optuna study for each policy on each scenario that tunes it, on validation requests.
        # Its best trial replaces the defaults only if it then beats them on fresh seeds.
        targets = stage.tuning_targets()
        studies = stage.tune(targets)

        # Log the trials to MLflow, and hand the chosen settings to the later stages.
        stage.track(stage.study_entries(studies))
        write_studies(Path(f"results/studies/{stage.group}.json"), studies)
