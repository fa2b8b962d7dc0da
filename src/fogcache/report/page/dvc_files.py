"""The files that DVC shows as metrics and plots."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from fogcache.experiment.running.results import MAIN
from fogcache.report.figures.chart_data import build_chart
from fogcache.report.page.scenario_section import Section
from fogcache.report.page.table_formats import write_csv
from fogcache.report.schema.figure_file import Panel
from fogcache.report.statistics.ranking import Standing
from fogcache.report.text import file_name
from fogcache.support.files import write_whole

_METRICS = ("cost", "delay_ms", "edge_hit_rate")


def write_metrics(path: Path, sections: Sequence[Section]) -> None:
    metrics = {
        section.name: {standing.policy: _means(standing) for standing in section.standings}
        for section in sections
    }
    write_whole(path, json.dumps(metrics, indent=1) + "\n")


def write_headlines(folder: Path, sections: Sequence[Section]) -> None:
    """Write each scenario's winner in a file of its own, which `dvc metrics show` makes a row."""
    folder.mkdir(parents=True, exist_ok=True)
    for section in sections:
        if found := section.headline:
            means = _means(found.best)
            figures = {key: means[key] for key in ("cost", "gap_percent") if key in means}
            content = json.dumps({"best": found.best.policy, **figures}, indent=1) + "\n"
            write_whole(folder / f"{file_name(section.name)}.json", content)


def write_plots(folder: Path, sections: Sequence[Section]) -> None:
    panel = Panel(kind="timeline", sweep=MAIN, bound=False, smooth=1)
    timeline = [
        {"scenario": section.name, "policy": line.policy, "served": int(served), "cost": cost.mean}
        for section in sections
        for line in build_chart(panel, section.runs).series
        for served, cost in line.points
    ]
    ranking = [
        {"scenario": section.name, "policy": s.policy, "gap_percent": s.gap_percent.mean}
        for section in sections
        for s in section.standings
        if s.gap_percent
    ]
    write_csv(folder / "timeline.csv", timeline, ("scenario", "policy", "served", "cost"))
    write_csv(folder / "ranking.csv", ranking, ("scenario", "policy", "gap_percent"))


def _means(standing: Standing) -> Mapping[str, float]:
    values = {key: standing.metrics.get(key) for key in _METRICS}
    values["gap_percent"] = standing.gap_percent
    return {key: float(f"{value.mean:.6g}") for key, value in values.items() if value}
