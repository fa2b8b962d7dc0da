import numpy as np
import polars as pl
import pytest
from scipy import stats

from fogcache import compare, dataset


def trips(**road):
    changes = {"demand": {"users": 200, "slot_requests": 1000, "requests": 400_000, "items": 10}}
    return dataset("highway", overrides=changes | {"road": road})


def stays_s(requests):
    """Return each vehicle's mean time in a cell, from the times at which it enters one."""
    entries = requests.filter(pl.col("node").diff().over("user") != 0)
    return entries.group_by("user").agg(stay=pl.col("time_s").diff().mean())["stay"].to_numpy()


def test_a_vehicle_stays_for_the_cells_length_over_its_speed():
    assert stays_s(trips(speed_kmh=90, slot_s=0.5).requests) == pytest.approx(500 / 25, rel=0.01)
    speeds_kmh = 3.6 * 500 / stays_s(trips(speed_kmh=[60, 120]).requests)
    assert stats.kstest(speeds_kmh, stats.uniform(60, 60).cdf).pvalue > 0.01


def test_the_unit_is_the_nearest_and_vehicles_pass_them_in_order():
    data = trips()
    places, units = (table.select("x_m", "y_m").to_numpy() for table in (data.requests, data.nodes))
    apart = np.linalg.norm(places[:, None] - units, axis=2)
    np.testing.assert_allclose(apart.min(axis=1), data.requests["distance_m"], atol=0.001)
    np.testing.assert_allclose(
        apart[np.arange(len(apart)), data.requests["node"]], apart.min(axis=1), atol=0.001
    )
    steps = data.requests.select(pl.col("node").diff().over("user").drop_nulls() % 6)["node"]
    assert set(steps) == {0, 1}
    near, far = (
        data.requests.filter(at)["rate_bps"].mean()
        for at in (pl.col("distance_m") < 50, pl.col("distance_m") > 200)
    )
    assert near > 1.5 * far


def test_copies_expire_by_the_roads_clock():
    def expired(slot_s):
        options = {"policies": "lru", "ttl": "60s", "profile": "smoke"}
        return compare("highway", overrides={"road.slot_s": slot_s}, **options)["expired"].item()

    assert expired(1) == 0 < expired(20)
