"""Find the best settings of one learner, or of the solvers."""

from fogcache.experiment.project import Project
from fogcache.experiment.stages import SOLVERS, stage_item, tune_group
from fogcache.support.terminal import as_command

if __name__ == "__main__":
    with as_command():
        tune_group(Project(), stage_item() or SOLVERS)
