import numpy as np
import pytest
from builders import cell_rates
from scipy import stats

from fogcache import InputError, dataset
from fogcache.model.radio import Radio
from fogcache.model.workload import Workload
from fogcache.workloads.channels import drifting_amplitudes

QUIET = Radio(fading="none", loss_at_1m_db=0, path_loss_exponent=2, noise_dbm=-10)


class AtOffset:
    """Stands in for a generator, and puts every user half a radius east of its node."""

    def uniform(self, low, high, size):
        return np.broadcast_to([0.5, 0], size)


def requests_at(node, node_count):
    node = np.array(node, np.int32)
    return Workload(np.zeros_like(node), node, np.ones(1, np.int64), node_count, 1)


def test_every_other_node_interferes():
    # At 50 m and 150 m, 1 W arrives as 0.4 mW and 2/45 mW; the noise is 0.1 mW.
    rate_bps = cell_rates(QUIET, requests_at([0], 2), np.zeros(1, int), AtOffset(), True)
    sinr = np.array([0.4 / (0.1 + 2 / 45), 2 / 45 / (0.1 + 0.4)])
    assert rate_bps[0] == pytest.approx(1e7 * np.log2(1 + sinr))


def test_a_users_own_node_is_its_fastest_and_a_static_channel_stays():
    user = np.arange(600) % 300
    workload = requests_at(user % 9, 9)
    rate_bps = cell_rates(QUIET, workload, user, np.random.default_rng(0), True)
    assert (rate_bps.argmax(axis=1) == workload.node).all()
    assert (rate_bps[:300] == rate_bps[300:]).all()


def test_the_drifting_channel_has_the_mean_variance_and_memory_of_its_process():
    radio = Radio(fading="ornstein-uhlenbeck", reversion=0.4, volatility=0.2)
    visit, slot = np.array([0, 1, 0, 0, 0, 1]), np.array([0, 0, 0, 1, 4, 10])
    amplitude = drifting_amplitudes(radio, visit, slot, 100_000, np.random.default_rng(0))
    assert amplitude.mean(axis=1) == pytest.approx([1] * 6, abs=0.004)
    same_link = visit[:, None] == visit
    expected = 0.2**2 / 0.4 * same_link * np.exp(-0.4 / 2 * abs(slot[:, None] - slot))
    assert np.cov(amplitude) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(("fading", "power"), [("rayleigh", 1), ("ornstein-uhlenbeck", 1.05)])
def test_fading_multiplies_the_received_power(fading, power):
    workload, user = requests_at([0] * 100_000, 1), np.arange(100_000) % 1000

    def sinr(kind):
        radio = QUIET.model_copy(update={"fading": kind, "min_rate_mbps": 1e-6})
        return 2 ** (cell_rates(radio, workload, user, np.random.default_rng(0)) / 1e7) - 1

    assert (sinr(fading) / sinr("none")).mean() == pytest.approx(power, abs=0.01)


@pytest.mark.parametrize("k_factor", [0, 1, 10])
def test_rician_amplitudes_follow_rices_law(k_factor):
    changes = {"radio.fading": "rician", "radio.k_factor": k_factor}
    amplitude = dataset("fran-marl", overrides=changes).requests["fading"].sqrt()
    law = stats.rice(np.sqrt(2 * k_factor), scale=np.sqrt(0.5 / (k_factor + 1)))
    assert stats.kstest(amplitude, law.cdf).pvalue > 0.01


def test_shadowing_is_log_normal_and_stays_with_its_link():
    changes = {"radio.fading": "none", "radio.shadowing_db": 8, "demand.users": 4000}
    links = dataset("fran-marl", overrides=changes).requests.select("user", "distance_m", "snr_db")
    links = links.unique(maintain_order=True)
    assert links["user"].is_unique().all()
    unshadowed_db = 30 + 90 - 30.6 - 36.7 * links["distance_m"].clip(1).log10()
    factor = 10 ** ((links["snr_db"] - unshadowed_db) / 10)
    assert stats.kstest(factor, stats.lognorm(8 * np.log(10) / 10).cdf).pvalue > 0.01


def test_each_node_has_its_own_radius_power_noise_and_band():
    own = {
        "cell_radius_m": [20, 300],
        "power_dbm": [10, 40],
        "noise_dbm": [-80, -100],
        "bandwidth_mhz": [5, 50],
    }
    changes = {"radio": own | {"min_rate_mbps": 1e-9}}
    requests = dataset("fran-marl", nodes=2, overrides=changes, profile="smoke").requests
    radius, power, noise, band = (np.array(values)[requests["node"]] for values in own.values())
    distance, fading = (
        requests[name].to_numpy().astype(float) for name in ("distance_m", "fading")
    )
    assert (distance <= radius).all()
    assert distance.max() > 200
    snr = 10 ** ((power - noise - 30.6) / 10) * distance**-3.67 * fading
    assert requests["rate_bps"].to_numpy() == pytest.approx(1e6 * band * np.log2(1 + snr), rel=1e-5)
    with pytest.raises(InputError, match="cell_radius_m lists 2 values for 5 nodes"):
        dataset("fran-marl", overrides=changes)
    with pytest.raises(InputError, match="bandwidth_mhz is -1, but must be above 0"):
        dataset("fran-marl", overrides={"radio.bandwidth_mhz": [1, -1]})
