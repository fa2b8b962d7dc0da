"""The ledger on made-up results whose truth is known: 12 capacities against 3 rivals."""

import math
from collections import Counter

import numpy as np
import pytest
from made_results import made

from fogcache.report.claims.verdicts import Verdict, judge
from fogcache.report.schema.claim_file import Claim
from fogcache.report.statistics.scenario_runs import ScenarioRuns

DRAWS = 200
RIVALS = ["b", "c", "d"]
CLAIM = Claim.parse(
    {"says": "", "check": "below", "policy": "a", "against": RIVALS, "sweep": "size"}
    | {"control": {"policy": "worse", "cases": 0}},
    "claim",
)


def shares(margins, seeds):
    """Return how often each verdict comes, given each capacity's true margin in standard errors.

    Every run has its own noise, and each seed moves all runs alike by far more.
    """
    rng, noise = np.random.default_rng(0), 0.005
    standard_error = noise * np.sqrt(2 / seeds)
    places = [(policy, case) for policy in ("a", *RIVALS) for case in range(12)] + [("worse", 0)]
    runs = [made(policy, [1] * seeds, sweep="size", case=case) for policy, case in places]
    levels = [
        {"a": 1 - margins[case] * standard_error, "worse": 1.1}.get(policy, 1)
        for policy, case in places
    ]
    scenario, verdicts = ScenarioRuns("s", [run for own in runs for run in own]), Counter()
    for _ in range(DRAWS):
        costs = rng.normal(np.c_[levels], noise, (len(places), seeds)) * rng.uniform(50, 99, seeds)
        for own, row in zip(runs, costs.tolist(), strict=True):
            for run, cost in zip(own, row, strict=True):
                run.metrics["cost"] = cost
        judgement = judge("claim", CLAIM, scenario)
        assert len(judgement.findings) == 36
        verdicts[judgement.verdict] += 1 / DRAWS
    return verdicts


def test_a_true_claim_over_36_narrow_points_needs_the_seeds_to_show_each():
    # A margin of 2.5 standard errors with 5 seeds is one of 6.1 with 30.
    few, many = shares([2.5] * 12, 5), shares([2.5 * math.sqrt(6)] * 12, 30)
    assert few[Verdict.INCONCLUSIVE] >= 0.9
    assert many[Verdict.REPRODUCED] >= 0.9
    assert few[Verdict.NOT_REPRODUCED] == many[Verdict.NOT_REPRODUCED] == 0


@pytest.mark.parametrize(
    "margins",
    [[0] * 12, [2.5] * 11 + [-2.5], [8] * 11 + [0], [2.5] * 6 + [0] * 6],
    ids=["ties everywhere", "reversed at one", "a tie at one", "ties at half"],
)
def test_a_false_claim_is_not_reproduced(margins):
    assert shares(margins, 5)[Verdict.REPRODUCED] <= 0.05


def test_a_barely_true_claim_is_seldom_refuted_and_a_clearly_false_one_is():
    assert shares([1e-6] * 12, 3)[Verdict.NOT_REPRODUCED] <= 0.05
    assert shares([8] * 11 + [-12], 5)[Verdict.NOT_REPRODUCED] >= 0.9
