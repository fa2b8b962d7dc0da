"""Run the policies that need no training, and find the bounds."""

from pathlib import Path

from fogcache.experiment.pipeline import Stage
from fogcache.experiment.project import SOLVERS, Project
from fogcache.experiment.running.results import write_results
from fogcache.experiment.tuning.studies import read_studies
from fogcache.support.terminal import as_command

if __name__ == "__main__":
    with as_command(), Stage(project := Project(), SOLVERS) as stage:
        # Every solver with its tuned settings, and the bound, on every scenario, case and seed.
        studies = read_studies(Path("results/studies/solvers.json"))
        runs = stage.online_runs(studies) + stage.trained_runs(studies)
        solved = stage.run(runs + project.bound_runs())

        # The simple rules again, as rivals at the cache sizes that frozen models are moved to.
        rivals = stage.run(stage.rival_runs(runs), "rivals at other sizes", tracked=False)

        stage.track_results(solved.results)
        solved.raise_failures()
        rivals.raise_failures()

        write_results(Path("results/runs/solvers.json"), solved.results)
        write_results(Path("results/frozen/solvers.json"), rivals.results)
