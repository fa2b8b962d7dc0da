"""Writing the whole report."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.data.tables import Dataset
from fogcache.experiment.running.results import Result
from fogcache.experiment.tuning.studies import StudySummary
from fogcache.report.claims.ledger import judge_all
from fogcache.report.figures.canvas import house_style, save
from fogcache.report.figures.defaults import sweeps_to_tabulate
from fogcache.report.figures.ledger_figure import CAPTION, draw_ledger
from fogcache.report.figures.policy_styles import assign_styles
from fogcache.report.figures.ranking_figures import draw_summary
from fogcache.report.page.dvc_files import write_headlines, write_metrics, write_plots
from fogcache.report.page.ledger_table import ledger_table, methods_table, papers_table
from fogcache.report.page.ranking_tables import interval_note, summary_table
from fogcache.report.page.rendering import SIGNATURE, Report, render
from fogcache.report.page.scenario_section import Picture, write_data_picture, write_section
from fogcache.report.schema.figure_file import load_figures
from fogcache.report.schema.references import faults_in_report
from fogcache.report.statistics.scenario_runs import ScenarioRuns, by_scenario
from fogcache.report.training.section import write_training_section
from fogcache.support.files import write_whole


def write_report(
    folder: Path,
    results: Sequence[Result],
    *,
    conf: Conf,
    studies: Sequence[StudySummary] = (),
    papers: bool = False,
    trainings: Sequence[Result] = (),
    frozen: Sequence[Result] = (),
    datasets: Iterable[tuple[str, Dataset]] = (),
) -> dict[str, list[Path]]:
    """Write the page, figures and tables into `folder`. Return each scenario's PNG files.

    With `papers`, add the figures in ``conf/figure`` and the ledger of ``conf/claim``. With
    `trainings`, and the `frozen` runs of their models, add the section on training. A scenario
    that is among the `datasets` opens with a picture of its own.
    """
    names = dict.fromkeys(item.scenario for items in (results, studies) for item in items)
    conf.complain(fault for name in names if papers for fault in faults_in_report(conf, name))
    found = by_scenario(results, conf if papers else None)
    scenarios = {name: found.get(name, ScenarioRuns(name, [])) for name in names}
    figures = {name: load_figures(conf, name).figures if papers else {} for name in names}
    ledgers = judge_all(conf, scenarios) if papers else []
    styles = assign_styles(item.policy for items in (results, studies) for item in items)
    summary = overview = training = None
    with house_style():
        data = {name: write_data_picture(folder, name, dataset) for name, dataset in datasets}
        sections = []
        for name, runs in scenarios.items():
            own = [study for study in studies if study.scenario == name]
            sweeps = sweeps_to_tabulate(conf, name, figures[name]) if papers else {}
            sections.append(write_section(folder, runs, figures[name], own, styles, sweeps))
            sections[-1].data = data.get(name)
        rankings = {section.name: section.standings for section in sections if section.standings}
        if rankings and len(sections) > 1:
            summary = summary_table(scenarios, rankings)
            summary.write(folder / "tables")
            save(draw_summary(summary, len(rankings)), folder / "figures" / "summary.png")
        if trainings:
            training = write_training_section(folder, trainings, frozen, results, styles)
        if ledgers:
            claims = ledger_table(ledgers, conf.profile)
            for table in filter(None, (claims, methods_table(ledgers), papers_table(ledgers))):
                table.write(folder / "tables")
            overview = Picture(folder / "figures" / "ledger.png", "Every claim", CAPTION)
            save(draw_ledger(ledgers), overview.png)

    intervals = interval_note(results) if results else "There are no results."
    report = Report(sections, conf.profile, summary, ledgers, overview, intervals, training)
    prefix = free_prefix(folder)
    write_whole(folder / f"{prefix}index.html", render("page.html", report=report))
    write_whole(folder / f"{prefix}README.md", render("readme.md", report=report))
    write_metrics(folder / f"{prefix}metrics.json", sections)
    if papers:
        write_headlines(folder / "headlines", sections)
    write_plots(folder / "plots", sections)
    return {
        section.name: [one.png for one in (section.data, *section.pictures) if one]
        for section in sections
    }


def free_prefix(folder: Path) -> str:
    """Return a prefix for the report's file names, so that none overwrites a user's file."""
    pages = [path for path in (folder / "index.html", folder / "README.md") if path.exists()]
    ours = [path.is_file() and SIGNATURE.encode() in path.read_bytes()[:200] for path in pages]
    is_free = all(ours) if pages else not (folder / "metrics.json").exists()
    return "" if is_free else "fogcache-"
