"""Write the manual's ledger and report, and the README's counts, from the archived results."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.pipeline import gather
from fogcache.experiment.project import Project
from fogcache.experiment.running.results import MAIN, Result, read_results
from fogcache.report.archive import read_archive, write_archive
from fogcache.report.build import build_report
from fogcache.report.claims.ledger import count_verdicts
from fogcache.report.page.contents import Report
from fogcache.report.page.pages import render_pages, replace_pages
from fogcache.report.page.rendering import render
from fogcache.report.text import counted
from fogcache.support.errors import InputError
from fogcache.support.terminal import as_command, note

ARCHIVE = Path("docs/claims/results.json.xz")
PAGE = Path("docs/claims.md")
REPORT = Path("docs/paper-report")
README = Path("README.md")
_COUNTS = re.compile(r"(?<=<!-- counts -->).*?(?=<!-- /counts -->)", re.DOTALL)


class Manual(NamedTuple):
    report: Report
    texts: dict[Path, str]
    """What each file should hold."""


def compose(root: Path) -> Manual:
    """Rank the policies and judge a checkout's claims by the results that it holds."""
    profile, results, studies, trainings, frozen = read_archive(root / ARCHIVE)
    conf = Conf(profile, (root / "conf",))
    report = build_report(
        results, conf=conf, studies=studies, papers=True, trainings=trainings, frozen=frozen
    )
    pages = render_pages(report, root / REPORT / "README.md", root / REPORT, in_manual=True)
    least, most = _main_seeds(results), len({result.seed for result in results})
    seeds = counted(least, "seed") + (f", and up to {most} for cheap runs" if most > least else "")
    page = render("claims.md", report=report, seeds=seeds)
    counts, readme = count_verdicts(report.ledgers), (root / README).read_text(encoding="utf-8")
    if not _COUNTS.search(readme):
        raise InputError(f"{README} needs <!-- counts --> and <!-- /counts --> around the counts")
    texts = {PAGE: page, README: _COUNTS.sub(lambda _: counts, readme)}
    return Manual(report, texts | {path.relative_to(root): text for path, text in pages.items()})


def _main_seeds(results: Sequence[Result]) -> int:
    return len({result.seed for result in results if result.case.sweep == MAIN})


def _read_all(kind: str, groups: Sequence[str]) -> list[Result]:
    return [run for group in groups for run in read_results(Path("results", kind, f"{group}.json"))]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m fogcache.report.manual", description=__doc__)
    parser.add_argument(
        "--keep-run", action="store_true", help="first replace those results by the finished run's"
    )
    keep_run = parser.parse_args().keep_run
    if not PAGE.is_file():
        raise InputError(f"there is no {PAGE}; run this at the root of fogcache's repository")
    if keep_run:
        project = Project()
        results, studies = gather(project)
        if _main_seeds(results) != project.profile.seeds:
            raise InputError("results/ is not of the profile in params.yaml; run `make repro`")
        trainings = _read_all("trainings", project.params.learners)
        frozen = _read_all("frozen", project.groups)
        write_archive(ARCHIVE, results, studies, project.conf, trainings, frozen)
    report, texts = compose(Path())
    replace_pages(texts, REPORT)
    for picture in report.pictures:
        picture.write_figure(REPORT, pdf=False)
    for png in {*REPORT.glob("figures/*.png")} - {one.png(REPORT) for one in report.pictures}:
        png.unlink()
    size_kb, counts = ARCHIVE.stat().st_size / 1000, count_verdicts(report.ledgers)
    note(f"Under the {report.profile} profile ({size_kb:,.0f} kB): {counts}")


if __name__ == "__main__":
    with as_command():
        main()
