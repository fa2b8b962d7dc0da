"""Keep the counts and costs of a released smoke profile, and compare a project's with them.

Both run with ``trials: 0``, so that a better way of tuning is no difference.
Run it from the root of the checkout, as ``PYTHONPATH=tests python -m release.reference``.
"""

import argparse
import csv
import json
import math
import sys
import tempfile
from fnmatch import fnmatchcase
from pathlib import Path

import yaml
from release.releases import Release

COMMIT = "9a3583d"
REFERENCE = Path(__file__).with_name("smoke.csv")
CORRECTIONS = Path(__file__).with_name("corrections.csv")
FIRST_LINE = f"# format_version 1: runs of the smoke profile of {COMMIT}, untuned\n"
RUN = ("scenario", "sweep", "case", "policy", "seed")
FIGURES = (
    *("requests", "local_hits", "neighbor_hits", "tier_hits", "cloud_fetches"),
    *("prefetches", "messages", "backhaul_bytes", "cost"),
)
ROUNDING = 1e-9
"""The relative difference that a sum of floats may show. No count is large enough to hide in it."""
NEURAL, SWAY = ("dqn", "marl-ddqn", "fdrl", "foresight"), 0.03
"""No release can remake a corrected run. If it trains a network, its cost may differ by so much."""


def read_metrics(project):
    """Return the metrics of each run of a finished project."""
    runs = {}
    for path in sorted(Path(project).glob("results/runs/*.json")):
        for result in json.loads(path.read_text())["results"]:
            case = (result["case"]["sweep"], result["case"]["label"])
            run = (result["scenario"], *case, result["policy"], str(result["seed"]))
            assert run not in runs, f"{project} has {run} twice"
            runs[run] = result["metrics"]
    assert runs, f"{project} has no results; run `dvc repro` there"
    return runs


def read_table(path):
    """Return the figures of each run in a table. A run that was taken out on purpose has none."""
    first, *lines = path.read_text().splitlines(keepends=True)
    assert first == FIRST_LINE, f"{path} has another format or commit: {first}"
    return {
        tuple(row[key] for key in RUN): {name: float(row[name]) for name in FIGURES if row[name]}
        for row in csv.DictReader(lines)
    }


def add_rows(path, runs, **notes):
    """Add a row for each run to a table, with `notes` as its last columns."""
    is_new = not path.exists()
    with path.open("a", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        if is_new:
            file.write(FIRST_LINE)
            table.writerow([*RUN, *FIGURES, *notes])
        for run, metrics in sorted(runs.items()):
            figures = ["" if metrics.get(n) is None else f"{metrics[n]:.13g}" for n in FIGURES]
            table.writerow([*run, *figures, *notes.values()])


def expected_runs():
    return read_table(REFERENCE) | read_table(CORRECTIONS)


def differences(expected, found, tolerance=ROUNDING):
    """Say what differs in each expected run. Runs and metrics that were added are no difference."""

    def is_same(old, new):
        numbers = isinstance(old, int | float) and isinstance(new, int | float)
        return math.isclose(old, new, rel_tol=tolerance) if numbers else old == new

    faults = {}
    for run, metrics in expected.items():
        if (run in found) != bool(metrics):
            faults[run] = "is missing" if metrics else "is listed as taken out"
        elif changed := [
            name for name in metrics if not is_same(metrics[name], found[run].get(name))
        ]:
            faults[run] = ", ".join(f"{n} {metrics[n]} -> {found[run].get(n)}" for n in changed)
    return faults


def run_released(folder, only=None):
    """Run the released smoke profile, or the part of it with `only` these runs, and read it."""
    release, project = Release(COMMIT, folder / "release").install(), folder / "project"
    params = release.make_project(project, trials=0)
    stages = []
    if only:
        params["scenarios"] = sorted({run[0] for run in only} - {"mine"})
        params["traces"] = params["traces"] if any(run[0] == "mine" for run in only) else {}
        for group in ("learners", "solvers"):
            params[group] = [name for name in params[group] if any(r[3] == name for r in only)]
        stages = ["solve", *(["train"] if params["learners"] else [])]
        (project / "params.yaml").write_text(yaml.safe_dump(params))
    release.run("dvc", "repro", *stages, cwd=project)
    return read_metrics(project)


def check(found):
    """Return how these runs differ from the reference and its corrections.

    The reference was made on one processor, and another's rounding can sway a neural network or
    a solver's choice among ties. So the released code makes each differing run on this machine,
    and those figures are expected in the reference's place.
    """
    expected, corrected = expected_runs(), read_table(CORRECTIONS)
    doubtful = [r for r in differences(expected, found) if r in found and r not in corrected]
    if doubtful:
        print(f"Making {len(doubtful)} runs of {COMMIT} on this processor", file=sys.stderr)
        with tempfile.TemporaryDirectory() as folder:
            here = run_released(Path(folder), doubtful)
        expected |= {run: {name: here[run][name] for name in expected[run]} for run in doubtful}
    for run in (r for r in corrected if r[3].startswith(NEURAL) and corrected[r] and r in found):
        if math.isclose(corrected[run]["cost"], found[run]["cost"], rel_tol=SWAY):
            del expected[run]
    return differences(expected, found)


def describe(faults):
    return "\n".join(f"{','.join(run)}: {fault}" for run, fault in faults.items())


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    write = commands.add_parser("write", help=f"write {REFERENCE.name} by running {COMMIT}")
    write.add_argument("project", nargs="?", help="a project that the release has run already")
    compare = commands.add_parser("compare", help="compare a finished smoke project")
    compare.add_argument("project")
    compare.add_argument("--exactly", metavar="OTHER", help="with every metric of this project")
    correct = commands.add_parser("correct", help="record that a policy changed on purpose")
    correct.add_argument("project")
    correct.add_argument("policy", help="a name, or a pattern such as 's3fifo*'")
    correct.add_argument("reason")
    given = parser.parse_args(arguments)

    if given.command == "write":
        with tempfile.TemporaryDirectory() as folder:
            runs = read_metrics(given.project) if given.project else run_released(Path(folder))
        REFERENCE.unlink(missing_ok=True)
        add_rows(REFERENCE, runs)
        print(f"Wrote {len(runs)} runs to {REFERENCE}")
        return 0
    found = read_metrics(given.project)
    if given.command == "correct":
        faults = differences(expected_runs(), found)
        faults = {run: fault for run, fault in faults.items() if fnmatchcase(run[3], given.policy)}
        add_rows(CORRECTIONS, {run: found.get(run, {}) for run in faults}, reason=given.reason)
        print(f"{describe(faults)}\nAdded {len(faults)} runs to {CORRECTIONS}".lstrip())
        return 0 if faults else 1
    expected = read_metrics(given.exactly) if given.exactly else expected_runs()
    faults = differences(expected, found, tolerance=0) if given.exactly else check(found)
    print(f"{describe(faults)}\n{len(faults)} of {len(expected)} runs differ".lstrip())
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
