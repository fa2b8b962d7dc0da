import math

import numpy as np
import pytest
from builders import cell_rates
from scipy.integrate import quad
from scipy.special import exp1

from fogcache.model.radio import Radio
from fogcache.model.workload import Workload


def test_path_loss_follows_its_power_law_from_one_metre():
    radio = Radio(power_dbm=30, loss_at_1m_db=40, path_loss_exponent=3)
    assert radio.received_mw(np.array([0, 1, 10, 20])) == pytest.approx([0.1, 0.1, 1e-4, 1e-4 / 8])


def test_the_rate_is_shannons_above_a_floor():
    radio = Radio(bandwidth_mhz=5, noise_dbm=0, min_rate_mbps=2)
    assert radio.rate_bps(np.array([0, 1, 15])) == pytest.approx([2e6, 5e6, 20e6])
    assert radio.rate_bps(np.array([15]), interference_mw=4) == pytest.approx([10e6])


@pytest.mark.parametrize(
    ("fading", "mean_nats"),
    [("none", math.log1p), ("rayleigh", lambda snr: math.exp(1 / snr) * exp1(1 / snr))],
)
def test_the_mean_rate_over_a_cell_is_the_ergodic_capacity(fading, mean_nats):
    radio = Radio(fading=fading, noise_dbm=-75, min_rate_mbps=1e-9)
    zeros, user = np.zeros(400_000, np.int32), np.arange(400_000)
    workload = Workload(zeros, zeros, np.ones(1, np.int64), 1, 1)
    rate_bps = cell_rates(radio, workload, user, np.random.default_rng(100))

    def weighted(distance_m):
        snr = 10 ** ((30 - 30.6 + 75) / 10) * max(distance_m, 1) ** -3.67
        return 2 * distance_m / 100**2 * mean_nats(snr)

    expected_bps = 10e6 * quad(weighted, 0, 100)[0] / math.log(2)
    assert rate_bps.mean(dtype=float) == pytest.approx(expected_bps, rel=0.005)
