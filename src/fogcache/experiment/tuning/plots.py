"""Optuna's own plots of a study, for its run in MLflow."""

import io
import warnings
from pathlib import Path

import optuna

from fogcache.experiment.running.store import HOME
from fogcache.experiment.tracking.entries import Entry, study_entries
from fogcache.experiment.tuning.storage import open_storage
from fogcache.experiment.tuning.studies import StudySummary
from fogcache.support.digests import digest
from fogcache.support.files import write_whole


def entries_with_plots(summaries: list[StudySummary]) -> list[Entry]:
    """Return the MLflow runs of these studies and their trials."""
    if not summaries:
        return []
    entries = []
    with open_storage() as storage:
        for summary in summaries:
            study = optuna.load_study(study_name=summary.name, storage=storage.optuna)
            entries += study_entries(summary, _plots(study, summary))
    return entries


def _plots(study: optuna.Study, summary: StudySummary) -> list[Path]:
    """Draw each plot that has something to show, unless it is there for these very trials."""
    plots = {"optimization_history": True, "slice": bool(summary.best)}
    plots["param_importances"] = bool(summary.importance)
    folder = HOME / "tuning" / digest(summary.name, summary.trials)
    paths = [folder / f"{name}.png" for name, is_wanted in plots.items() if is_wanted]
    for path in paths:
        if not path.is_file():
            write_whole(path, _draw(path.stem, study, summary))
    return paths


def _draw(plot: str, study: optuna.Study, summary: StudySummary) -> bytes:
    from matplotlib import pyplot
    from optuna.visualization import matplotlib as plots

    options = {"evaluator": _known(summary.importance)} if plot == "param_importances" else {}
    # Optuna sets a style for the whole process, and warns that these plots are experimental.
    look = pyplot.rc_context({"text.parse_math": False})
    with look, pyplot.ioff(), warnings.catch_warnings(action="ignore"):
        drawn = getattr(plots, f"plot_{plot}")(study, target_name=summary.objective, **options)
        panels, image = list(getattr(drawn, "flat", [drawn])), io.BytesIO()
        for axes in (axes for axes in panels if axes.get_xscale() == "log"):
            axes.xaxis.set_major_formatter("{x:g}")  # the usual labels are math, which is off
            axes.xaxis.set_minor_formatter("")
        figure = panels[0].figure
        figure.set_size_inches(max(6.4, 3.5 * len(panels)), 4)
        figure.savefig(image, format="png", dpi=80, bbox_inches="tight")
        pyplot.close(figure)
    return image.getvalue()


def _known(importance: dict[str, float]) -> object:
    """Return an evaluator that has Optuna's plot show the importances that the report does."""

    class Known(optuna.importance.BaseImportanceEvaluator):  # importing it takes seconds
        def evaluate(self, *_: object, **__: object) -> dict[str, float]:
            return importance

    return Known()
