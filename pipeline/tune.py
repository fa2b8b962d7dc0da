"""Find the best settings of one learner, or of the solvers."""

from fogcache.experiment.project import Project
from fogcache.experiment.stages import SOLVERS, stage_item, tune_group
from fogcache.support.terminal import plain_errors

if __name__ == "__main__":
    with plain_errors():
        tune_group(Project(), stage_item() or SOLVERS)
