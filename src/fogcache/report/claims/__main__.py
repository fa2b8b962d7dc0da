"""Judge one scenario's claims from files of results, and draw nothing."""

import argparse
from pathlib import Path

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.running.results import read_results
from fogcache.report.claims.ledger import judge_scenario
from fogcache.report.claims.wording import method, other_verdict, result
from fogcache.report.statistics.scenario_runs import by_scenario
from fogcache.support.errors import unknown
from fogcache.support.terminal import as_command, printable


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m fogcache.report.claims", description=__doc__)
    parser.add_argument("scenario")
    parser.add_argument("results", nargs="+", type=Path, help="such as results/runs/*.json")
    parser.add_argument("--profile", default="default")
    parser.add_argument("--points", action="store_true", help="show every point of each claim")
    options = parser.parse_args()
    conf = Conf(options.profile)
    conf.path("claim", options.scenario)
    scenarios = by_scenario([one for path in options.results for one in read_results(path)], conf)
    if options.scenario not in scenarios:
        raise unknown("scenario in these results", options.scenario, scenarios)
    for one in judge_scenario(conf, scenarios[options.scenario]).judgements:
        lines = [result(one), *(f"{title}: {text}" for title, text in method(one))]
        lines += [
            f"{found.outcome}: {found.check.subject}; {found.check.claimed}; {found.measured}"
            for found in (one.leading.evidence.findings if options.points else ())
        ]
        verdicts = "; ".join(filter(None, (one.leading_verdict, other_verdict(one))))
        print(printable(f"{one.name}: {verdicts}"))
        print(*(f"    {printable(line)}" for line in lines), sep="\n")


if __name__ == "__main__":
    with as_command():
        main()
