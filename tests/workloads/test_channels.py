import numpy as np
import pytest

from fogcache.model.radio import Radio
from fogcache.model.workload import Workload
from fogcache.workloads.channels import drifting_amplitudes, interfering_cell_rates, own_cell_rates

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
    rate_bps = interfering_cell_rates(QUIET, requests_at([0], 2), np.zeros(1, int), AtOffset())
    sinr = np.array([0.4 / (0.1 + 2 / 45), 2 / 45 / (0.1 + 0.4)])
    assert rate_bps[0] == pytest.approx(1e7 * np.log2(1 + sinr))


def test_a_users_own_node_is_its_fastest_and_a_static_channel_stays():
    user = np.arange(600) % 300
    workload = requests_at(user % 9, 9)
    rate_bps = interfering_cell_rates(QUIET, workload, user, np.random.default_rng(0))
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
        return 2 ** (own_cell_rates(radio, workload, user, np.random.default_rng(0)) / 1e7) - 1

    assert (sinr(fading) / sinr("none")).mean() == pytest.approx(power, abs=0.01)
