"""Train one learner on every case and seed, or run the solvers and the bounds."""

from fogcache.experiment.project import Project
from fogcache.experiment.stages import SOLVERS, run_group, stage_item
from fogcache.support.terminal import as_command

if __name__ == "__main__":
    with as_command():
        run_group(Project(), stage_item() or SOLVERS)
