"""Write the figures, the tables, the claims ledger and the page."""

from pathlib import Path

from fogcache.experiment.pipeline import gather
from fogcache.experiment.project import Project
from fogcache.experiment.running.datasets import Datasets
from fogcache.experiment.running.results import Result, read_results
from fogcache.experiment.tracking import track
from fogcache.experiment.tracking.entries import figure_entry
from fogcache.report.build import write_report
from fogcache.support.terminal import as_command, note


def read_all(folder: str, groups: tuple[str, ...]) -> list[Result]:
    return [result for group in groups for result in read_results(Path(folder, f"{group}.json"))]


if __name__ == "__main__":
    with as_command():
        # Read what the other stages left in results/.
        project = Project()
        online, studies = gather(project)
        trainings = read_all("results/trainings", project.params.learners)
        frozen = read_all("results/frozen", project.groups)
        stored = Datasets(Path("data"))

        # Draw the data, rank the policies, judge the papers' claims, and show what training gave.
        figures = write_report(
            Path("reports"),
            online,
            conf=project.conf,
            studies=studies,
            papers=True,
            trainings=trainings,
            frozen=frozen,
            datasets=((one.name, stored.tables(one, 0)) for one in project.scenarios),
        )
        track([figure_entry(scenario, paths) for scenario, paths in figures.items()])
        note("The report is in reports/index.html.")
