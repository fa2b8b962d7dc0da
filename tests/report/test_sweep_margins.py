import pytest
from made_results import made
from scipy import stats

from fogcache import InputError
from fogcache.experiment.config.sweeps import Sweep
from fogcache.report.page.sweep_margins import SweepView
from fogcache.report.statistics.scenario_runs import ScenarioRuns


def view(costs, **keys):
    """`costs` takes a policy and a case's overrides, and gives the cost on each seed."""
    sweep = Sweep.parse({"policies": ["a", "b"]} | keys, "test")
    results = [
        result
        for case, overrides in sweep.variations("w")
        for policy in sweep.policies
        for result in made(policy, costs(policy, overrides), sweep="w", case=case.label)
    ]
    return SweepView(ScenarioRuns("s", results), "w", sweep)


def test_a_grid_gives_paired_margins_over_a_policy():
    def costs(policy, at):
        extra = at["nodes"] * at["capacity"] * (policy == "a")
        return [100 + extra, 200 + extra, 400 + extra]

    grid = view(costs, grid={"nodes": [1, 2, 3], "capacity": [4, 10]}, baseline="b")
    table = grid.table()
    assert table.header == ["nodes", "capacity", "a", "b", "a against b (%)"]
    (row,) = [
        r for r in table.records if (r["nodes"], r["capacity"], r["policy"]) == ("2", "10", "a")
    ]
    low, high = stats.ttest_1samp([20, 10, 5], 0).confidence_interval()
    assert row["margin_percent"] == pytest.approx((low + high) / 2)
    assert row["margin_percent_ci95"] == pytest.approx((high - low) / 2)
    charts, columns = grid.charts()
    assert columns == 2
    assert [chart.panel.title for chart in charts] == ["capacity = 4", "capacity = 10"] * 2
    assert {x: y.mean for x, y in charts[3].series[0].points} == pytest.approx(
        {n: n * 17.5 / 3 for n in (1, 2, 3)}
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"key": "nodes", "values": [2, 3], "baseline": 2},
        {"cases": {"few": {"nodes": 2}, "many": {"nodes": 3}}, "baseline": "few"},
    ],
)
def test_a_case_can_be_the_baseline_of_each_policy(keys):
    sweep = view(lambda policy, at: [at["nodes"] ** (1 + (policy == "b"))], **keys)
    assert [record["margin_percent"] for record in sweep.table().records] == [0, 0, 50, 125]
    assert len(sweep.charts()[0]) == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"key": "nodes", "values": [1], "baseline": "c"}, "baseline 'c'"),
        ({"key": "nodes", "values": [1], "grid": {"capacity": [1]}}, "or a grid"),
        ({"grid": {"x": [1], "y": [1], "z": [1]}}, "one or two keys"),
        ({"grid": {"x": []}}, "list of values"),
    ],
)
def test_a_faulty_sweep_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        view(None, **keys)
