"""Write the manual's ledger and the README's counts from the results that the repository holds."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.pipeline import gather
from fogcache.experiment.project import Project
from fogcache.experiment.running.results import MAIN, Result
from fogcache.report.archive import read_archive, write_archive
from fogcache.report.claims.ledger import PaperLedger, count_verdicts, judge_all
from fogcache.report.figures.canvas import house_style, save
from fogcache.report.figures.ledger_figure import CAPTION, draw_ledger
from fogcache.report.page.rendering import render
from fogcache.report.statistics.scenario_runs import by_scenario
from fogcache.report.text import counted
from fogcache.support.errors import InputError
from fogcache.support.files import write_whole
from fogcache.support.terminal import as_command, note

ARCHIVE = Path("docs/claims/results.json.xz")
PICTURE = Path("docs/claims/ledger.png")
PAGE = Path("docs/claims.md")
EVIDENCE = Path("docs/claims/evidence.md")
README = Path("README.md")
_COUNTS = re.compile(r"(?<=<!-- counts -->).*?(?=<!-- /counts -->)", re.DOTALL)


class Manual(NamedTuple):
    profile: str
    ledgers: list[PaperLedger]
    texts: dict[Path, str]
    """What each file should hold."""


def compose(root: Path) -> Manual:
    """Judge a checkout's claims by the results that it holds."""
    profile, results, _ = read_archive(root / ARCHIVE)
    conf = Conf(profile, (root / "conf",))
    ledgers = judge_all(conf, by_scenario(results, conf))
    least, most = _main_seeds(results), len({result.seed for result in results})
    seeds = counted(least, "seed") + (f", and up to {most} for cheap runs" if most > least else "")
    page = render("claims.md", ledgers=ledgers, profile=profile, seeds=seeds, caption=CAPTION)
    counts, readme = count_verdicts(ledgers), (root / README).read_text(encoding="utf-8")
    if not _COUNTS.search(readme):
        raise InputError(f"{README} needs <!-- counts --> and <!-- /counts --> around the counts")
    texts = {PAGE: page, README: _COUNTS.sub(lambda _: counts, readme)}
    return Manual(profile, ledgers, texts | {EVIDENCE: render("evidence.md", ledgers=ledgers)})


def _main_seeds(results: Sequence[Result]) -> int:
    return len({result.seed for result in results if result.case.sweep == MAIN})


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
        write_archive(ARCHIVE, results, studies, project.conf)
    manual = compose(Path())
    for path, text in manual.texts.items():
        write_whole(path, text)
    with house_style():
        save(draw_ledger(manual.ledgers), PICTURE, pdf=False)
    size_kb = ARCHIVE.stat().st_size / 1000
    note(
        f"Under the {manual.profile} profile ({size_kb:,.0f} kB): {count_verdicts(manual.ledgers)}"
    )


if __name__ == "__main__":
    with as_command():
        main()
