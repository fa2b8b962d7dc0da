"""Work out what each later stage is to do, so that a change reruns only the stages it touches."""

from pathlib import Path

from fogcache.experiment.plans import Planner, write_plans
from fogcache.experiment.project import Project
from fogcache.experiment.running.datasets import Datasets
from fogcache.support.terminal import as_command, note

if __name__ == "__main__":
    with as_command():
        project = Project()
        for message in project.idle_params():
            note(f"warning: {message}")

        # A stage's plan holds digests of its own scenarios, datasets, settings and user's modules.
        plans = dict(Planner(project, Datasets(Path("data"))).plans())
        write_plans(Path("results/plans"), plans)
