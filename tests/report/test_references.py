import shutil
from pathlib import Path

import pytest
import yaml
from commands import ROOT

from fogcache.experiment.config.conf import Conf
from fogcache.report.schema.references import faults_in_report

FIGURE = {"title": "Mine", "kind": "sweep", "sweep": "capacity"}
CLAIM = {"says": "So", "check": "below", "policy": "pio", "against": "lru"}


@pytest.mark.parametrize(
    ("kind", "entry", "meant"),
    [
        ("figure", FIGURE | {"policies": ["mcp"]}, "mpc"),
        ("figure", FIGURE | {"sweep": "capacty"}, "capacity"),
        ("figure", FIGURE | {"lines": [{"policy": "pio", "sweep": "isolted"}]}, "isolated"),
        ("claim", CLAIM | {"against": "gredy"}, "greedy"),
        ("claim", CLAIM | {"control": "randon"}, "random"),
        ("claim", CLAIM | {"control": "pio/allone"}, "pio/alone"),
        ("claim", CLAIM | {"sweep": "ablation", "cases": "no fligth"}, "no flight"),
    ],
)
def test_a_misspelt_name_is_found(kind, entry, meant):
    Path("conf", kind).mkdir(parents=True)
    Path("conf", kind, "fran-pio.yaml").write_text(yaml.safe_dump({f"{kind}s": {"mine": entry}}))
    (fault,) = set(faults_in_report(Conf(folders=(Path("conf"), ROOT / "conf")), "fran-pio"))
    assert fault.startswith(f"conf/{kind}/fran-pio.yaml: in mine, unknown")
    assert fault.endswith(f"did you mean {meant!r}?")


@pytest.mark.parametrize("scenario", Conf().names("figure"))
def test_the_shipped_figures_and_claims_name_what_exists(scenario):
    """With no package behind them, they are checked as a user's own are."""
    shutil.copytree(ROOT / "conf/profile", "empty/profile")
    assert list(faults_in_report(Conf(folders=(ROOT / "conf", Path("empty"))), scenario)) == []
