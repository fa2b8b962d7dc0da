from dataclasses import replace

import pytest
from made_results import made

from fogcache.report.claims.verdicts import Verdict, judge
from fogcache.report.claims.wording import method, other_verdict, result
from fogcache.report.schema.claim_file import Claim
from fogcache.report.statistics.scenario_runs import ScenarioRuns

# Against b, a is lower and the control higher.
RUNS = made("a", [8, 16]) + made("b", [10, 20]) + made("worse", [12, 24]) + made("also", [9, 18])
BELOW = {"check": "below", "against": "b"}


def judged(results, names=None, **keys):
    claim = Claim.parse({"says": "", "policy": "a"} | keys, "claim")
    return judge("claim", claim, ScenarioRuns("s", results), names)


def at(sweep, costs, controlled=False):
    """Runs of a and b, at 10, in each case."""
    return [
        run
        for case, cost in costs.items()
        for policy, own in (("a", cost), ("b", 10), *([("worse", 12)] if controlled else []))
        for run in made(policy, [own, own], sweep=sweep, case=case)
    ]


@pytest.mark.parametrize(
    ("control", "passes", "verdict"),
    [
        ("worse", False, Verdict.REPRODUCED),
        ({"percent": 50}, False, Verdict.REPRODUCED),
        ("also", True, Verdict.SAYS_NOTHING),
        (
            {"parts": [{"check": "at_most", "policy": "b", "value": 999}]},
            True,
            Verdict.SAYS_NOTHING,
        ),
        (None, None, Verdict.NO_CONTROL),
        ("absent", None, Verdict.NO_CONTROL),
        ("b", None, Verdict.NO_CONTROL),
    ],
)
def test_only_a_control_that_fails_lets_a_claim_be_reproduced(control, passes, verdict):
    judgement = judged(RUNS, control=control, **BELOW)
    assert (judgement.ours.control_passes, judgement.verdict) == (passes, verdict)


def test_points_that_hold_only_when_pooled_are_inconclusive():
    costs = [[9, 9.5, 9.9], [9.5, 9.9, 9], [9.9, 9, 9.5]]
    results = [
        run
        for case, own in enumerate(costs)
        for policy, values in (("a", own), ("b", [10] * 3))
        for run in made(policy, values, sweep="size", case=case)
    ]
    assert judged(results, sweep="size", **BELOW).verdict == Verdict.INCONCLUSIVE


def control_at(costs, name="worse"):
    return [
        run
        for case, cost in costs.items()
        for run in made(name, [cost] * 2, sweep="rate", case=case)
    ]


@pytest.mark.parametrize(
    ("percent", "own", "control", "verdict", "words"),
    [
        (0, {1: 5}, {1: 12}, Verdict.REPRODUCED, "20.0% below"),
        (0, {1: 5}, {1: 6}, Verdict.SAYS_NOTHING, "passes this test at 1 for the rate"),
        (0, {1: 5}, {}, Verdict.NO_CONTROL, "was not run at 1 for the rate"),
        (0, {1: 5, 2: 12}, {1: 6}, Verdict.DEPENDS, "the control passes too at 1"),
        (30, {1: 5}, {1: 6}, Verdict.SAYS_NOTHING, "holds only where its control passes"),
        (30, {1: 5}, {1: 8}, Verdict.DEPENDS, "holds at 1"),
        (30, {1: 8}, {1: 6}, Verdict.NOT_REPRODUCED, "claimed to be 30% below"),
    ],
)
def test_the_control_is_tried_wherever_the_claim_holds(percent, own, control, verdict, words):
    keys = {"control": "worse", "assumed": [{"name": "the rate", "sweep": "rate"}]}
    results = RUNS + at("rate", own) + control_at(control)
    judgement = judged(results, percent=percent, **keys, **BELOW)
    assert judgement.verdict == verdict
    assert words in result(judgement)


def test_an_assumed_value_may_have_a_control_of_its_own():
    results = RUNS + at("rate", {1: 5}) + control_at({1: 12}) + control_at({1: 5}, "oracle")
    assumed = [{"name": "the rate", "sweep": "rate", "control": "oracle"}]
    judgement = judged(results, control="worse", assumed=assumed, **BELOW)
    assert (judgement.ours.control_passes, judgement.verdict) == (False, Verdict.SAYS_NOTHING)


@pytest.mark.parametrize(
    ("printed", "leading", "other"),
    [
        ("worse", Verdict.NOT_REPRODUCED, "repaired: says nothing"),
        (None, Verdict.SAYS_NOTHING, "as printed: cannot be run"),
        ("absent", Verdict.SAYS_NOTHING, "as printed: not run"),
    ],
)
def test_the_printed_verdict_leads_wherever_it_was_run(printed, leading, other):
    judgement = judged(RUNS, {"a": printed}, control="also", **BELOW)
    assert (judgement.leading_verdict, other_verdict(judgement)) == (leading, other)
    assert ("20.0% above" in result(judgement)) == (printed == "worse")


def test_a_controls_own_rivals_stay_in_the_printed_form():
    keys = {"control": {"against": "lowest"}, "printed": {"against": "worse"}}
    judgement = judged(RUNS + made("lowest", [1, 2]), **keys, **BELOW)
    assert judgement.printed_verdict == Verdict.REPRODUCED


def test_equally_quick_learners_are_not_told_apart():
    """Half of the ratios are 4 and half are 1/4, which would average 112% slower."""
    quick, slow = [40, 10, 10, 10, 10, 10, 10, 10], [40] * 7 + [10]
    results = [
        replace(made(policy, [10], windows=windows)[0], seed=seed)
        for seed in range(30)
        for policy, windows in zip("ab", (quick, slow)[:: (-1) ** seed], strict=True)
    ]
    for run in results:
        run.timeline["cost"] = [*run.timeline["cost"], *[10] * 8]
        run.timeline["served"] = list(range(100, 1601, 100))
    judgement = judged(results, check="above", against="b", settling_percent=5)
    assert judgement.findings[0].estimate.mean == pytest.approx(0)


@pytest.mark.parametrize(
    ("assumed", "verdict"),
    [
        ({"sweep": "rate"}, Verdict.REPRODUCED),
        ({"sweep": "absent"}, Verdict.RANGES_NOT_RUN),
        ({"values": {"1": {"sweep": "rate"}, "2": {"sweep": "absent"}}}, Verdict.RANGES_NOT_RUN),
    ],
)
def test_a_claim_whose_ranges_were_not_run_says_so(assumed, verdict):
    keys = BELOW | {"control": "worse", "assumed": [{"name": "the rate", **assumed}]}
    holds = judged(
        RUNS + at("rate", {1: 5, 2: 6}, controlled=True), {"a": "a", "b": "also"}, **keys
    )
    fails = judged(RUNS + at("rate", {1: 15}), **keys | {"percent": 90})
    assert (holds.verdict, fails.verdict) == (verdict, Verdict.NOT_REPRODUCED)
    assert (holds.printed_verdict == Verdict.REPRODUCED) <= (verdict == Verdict.REPRODUCED)
    for judgement in (holds, fails):
        says = result(judgement).endswith("Its ranges were not run for: the rate.")
        assert says == (verdict == Verdict.RANGES_NOT_RUN)


def test_a_claim_can_fail_without_a_control():
    assert judged(RUNS, **BELOW | {"policy": "worse"}).verdict == Verdict.NOT_REPRODUCED


def test_a_control_takes_the_policys_place_as_its_own_rival_too():
    keys = {"check": "below", "sweep": "links", "cases": "on", "control": "b"}
    results = at("links", {"on": 5, "off": 9})
    judgement = judged(results, against={"policy": "a", "case": "off"}, **keys)
    assert judgement.ours.control.findings[0].check.claimed == "below b (links: off)"
    assert judgement.verdict == Verdict.REPRODUCED


def test_a_flat_line_settles_but_does_not_converge():
    results = [
        *made("a", [10, 10], windows=[40, 20, 10, 10, 10, 10, 10, 10]),
        *made("flat", [15, 15]),
        *made("cold", [30, 30], windows=[60, 30, 30, 30, 30, 30, 30, 30]),
        *made("b", [20, 20]),
    ]
    time = {"check": "at_most", "settling_percent": 5, "value": 300}
    parts = [time, {"check": "improves", "percent": 10}, BELOW | {"during": "end"}]
    for control in ("flat", "cold"):
        assert judged(results, control=control, **time).verdict == Verdict.SAYS_NOTHING
        assert judged(results, control=control, parts=parts).verdict == Verdict.REPRODUCED


@pytest.mark.parametrize(
    ("names", "keys", "verdict"),
    [
        ({"a": "worse"}, {}, Verdict.NOT_REPRODUCED),
        ({"a": "also"}, {}, Verdict.REPRODUCED),
        ({"b": "a", "a": "also"}, {}, Verdict.NOT_REPRODUCED),
        ({"a": "absent"}, {}, Verdict.NOT_RUN),
        ({"a": None}, {}, Verdict.CANNOT_RUN),
        ({"other": "worse"}, {}, Verdict.REPRODUCED),
        ({}, {"printed": {"sweep": "printed"}}, Verdict.NOT_REPRODUCED),
    ],
)
def test_the_printed_form_has_its_own_verdict(names, keys, verdict):
    judgement = judged(RUNS + at("printed", {"all": 11}), names, control="worse", **BELOW, **keys)
    assert (judgement.verdict, judgement.printed_verdict) == (Verdict.REPRODUCED, verdict)


def test_a_verdict_that_flips_says_on_what_and_where():
    results = RUNS + at("period", {1: 13, 2: 12, 5: 11, 20: 7})
    assumed = [{"name": "the period", "ours": 10, "sweep": "period"}]
    judgement = judged(results, control="worse", assumed=assumed, **BELOW)
    assert judgement.verdict == Verdict.DEPENDS
    assert judgement.depends_on == "the period: fails at 1 to 5; holds at 10 and 20 (we assume 10)"
    assert result(judgement) == f"It depends on {judgement.depends_on}."


def test_a_failing_claim_depends_on_a_named_value_where_it_holds():
    assumed = [{"name": "knowledge", "values": {"foresight": {"sweep": "seen", "cases": "all"}}}]
    keys = BELOW | {"percent": 30, "assumed": assumed}
    assert judged(RUNS + at("seen", {"all": 5}), **keys).verdict == Verdict.DEPENDS
    assert judged(RUNS + at("seen", {"all": 9}), **keys).verdict == Verdict.NOT_REPRODUCED


def test_the_printed_form_gets_no_credit_for_a_value_tried_with_another_policy():
    assumed = [{"name": "knowledge", "values": {"foresight": "also"}}]
    judgement = judged(RUNS, {"a": "worse"}, control="worse", assumed=assumed, **BELOW)
    assert judgement.printed_verdict == Verdict.NOT_REPRODUCED


def test_a_policy_that_is_its_own_printed_form_counts_for_both():
    assumed = [{"name": "knowledge", "values": {"foresight": "also"}}]
    names = {"a": "worse", "also": "also"}
    judgement = judged(RUNS, names, control="worse", assumed=assumed, **BELOW)
    assert judgement.printed_verdict == Verdict.DEPENDS


def test_values_that_were_not_run_are_owned_up_to():
    assumed = [{"name": "the period", "sweep": "period"}]
    judgement = judged(RUNS, control="worse", assumed=assumed, **BELOW)
    assert (judgement.verdict, judgement.depends_on) == (Verdict.RANGES_NOT_RUN, "")
    assert ("Assumed", "The period: no other value was run.") in method(judgement)


SKEW = [{"name": "skew", "sweep": "skew"}]


@pytest.mark.parametrize(
    ("assumed", "cost", "floor", "verdict"),
    [
        ([], 8, 6, Verdict.IMPOSSIBLE),
        (SKEW, 8, 6, Verdict.IMPOSSIBLE),
        (SKEW, 8, 4, Verdict.NOT_REPRODUCED),
        (SKEW, 4.5, 4, Verdict.DEPENDS),
        ([{"name": "skew", "sweep": "absent"}], 8, 6, Verdict.NOT_REPRODUCED),
        (None, 8, 6, Verdict.NOT_REPRODUCED),
    ],
)
def test_impossible_is_what_no_assumed_value_allows(assumed, cost, floor, verdict):
    results = made("a", [8, 8]) + made("bound", [7, 7]) + at("skew", {1: cost})
    results += made("bound", [floor, floor], sweep="skew", case=1)
    assert judged(results, check="at_most", value=5, assumed=assumed).verdict == verdict


def test_a_margin_over_a_baseline_of_ours_is_never_impossible():
    results = RUNS + made("bound", [7, 14])
    assert judged(results, percent=50, assumed=[], **BELOW).verdict == Verdict.NOT_REPRODUCED
