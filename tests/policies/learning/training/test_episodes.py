"""Training for episodes, and Lightning's features on every kind of learner."""

import io
from dataclasses import replace
from pathlib import Path
from unittest.mock import ANY

import numpy as np
import own_learners
import pytest
import torch
from commands import ROOT
from learners import LEARNERS, short_run
from pytorch_lightning import Trainer

from fogcache import InputError, Learner
from fogcache.experiment.running.runs import Schedule, execute
from fogcache.experiment.running.splits import Splits
from fogcache.policies.learning.parts.perceptron import evaluate
from fogcache.policies.learning.training.data import RequestData

REGULAR, SCRIPTED = "my_policies.learner:Regular", "own_learners:Scripted"
EVERY = [*LEARNERS, REGULAR]
ONE_OF_EACH_KIND = ["marl-ddqn", "nash-q", "foresight", REGULAR]
WITNESS = [{"class_path": "own_learners.Witness"}]


@pytest.fixture(autouse=True)
def examples_can_be_imported(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)


def trained(run, episodes=3, patience=None):
    run = replace(run, schedule=Schedule(episodes, patience))
    return execute(run, run.scenario.workload(run.seed))


def curve(result, name):
    return [value for _, value in result.journal["curves"][name]]


def weights(checkpoint):
    return torch.load(io.BytesIO(checkpoint), weights_only=True)["state_dict"]


def lightnings(name, **arguments):
    return {"class_path": f"pytorch_lightning.callbacks.{name}", "init_args": arguments}


@pytest.mark.parametrize("name", EVERY)
def test_every_episode_makes_updates_that_lightning_counts_and_curves_show(name):
    result, _ = trained(short_run(name, callbacks=WITNESS))
    steps = np.diff([0, *curve(result, "global_step")])
    assert steps.min() >= 0.8 * steps[0] > 0
    hooks = np.bincount([episode for episode, _ in result.journal["curves"]["rate"]])
    assert hooks.tolist() == steps.tolist()
    assert len(set(curve(result, "weights"))) == 3
    served = [step for step, _ in result.journal["curves"].get("loss") or _td_errors(result)]
    assert served == sorted(set(served))
    assert {(step - 1) // 2500 for step in served} == {0, 1, 2}


def _td_errors(result):
    return result.journal["curves"]["td_error"]


@pytest.mark.parametrize("name", EVERY)
def test_val_cost_is_what_the_kept_checkpoint_costs_frozen(name):
    run = short_run(name)
    result, checkpoint = trained(run)
    validation = Splits(run.scenario, 0, run.scenario.workload(0)).validation.workload
    frozen = replace(run, policy=run.policy.changed({"learn": False}), checkpoint=checkpoint)
    assert execute(frozen, validation)[0].metrics == result.metrics | {"heterogeneity": ANY}
    assert result.metrics["cost"] == min(curve(result, "val_cost"))


@pytest.mark.parametrize("name", ONE_OF_EACH_KIND)
def test_an_online_run_is_the_first_episode_of_a_training(name):
    run = short_run(name)
    first = Splits(run.scenario, 0, run.scenario.workload(0)).training(0).workload
    online, training = weights(execute(run, first)[1]), weights(trained(run, episodes=1)[1])
    assert all(torch.equal(online[key], training[key]) for key in online)


def test_the_moments_of_weights_that_start_builds_anew_go_on():
    run = short_run(REGULAR, callbacks=WITNESS)
    result, checkpoint = trained(run)
    saved = torch.load(io.BytesIO(checkpoint), weights_only=True)
    steps = [state["step"] for state in saved["optimizer_states"][0]["state"].values()]
    assert steps == [23 * result.journal["values"]["best_episode"]] * 2  # 2 of 25 have no examples
    assert result.journal["values"]["best_episode"] > 1


def test_episodes_start_from_empty_caches_and_validation_repeats_its_requests():
    own_learners.Scripted.met.clear()
    trained(short_run(SCRIPTED), episodes=2)
    learns, met = zip(*own_learners.Scripted.met, strict=True)
    items = [[item for item, _ in requests] for requests in met]
    assert learns == (True, False, True, False)
    assert items[1] == items[3] != items[0] != items[2]
    assert [(len(requests), requests[0][1], requests[-1][1]) for requests in met] == [
        (2500, 0, 8)
    ] * 4


@pytest.mark.parametrize(
    ("patience", "callbacks", "episodes"),
    [
        (None, [], 6),
        (2, [], 4),
        (None, [lightnings("EarlyStopping", monitor="val_cost", patience=1)], 3),
        (2, [lightnings("EarlyStopping", monitor="val_cost", patience=3)], 5),
    ],
)
def test_the_best_episode_is_kept_and_early_stopping_stops(patience, callbacks, episodes):
    run = short_run(SCRIPTED, idle=[1, 3, 4, 5, 6], callbacks=callbacks)
    result, checkpoint = trained(run, 6, patience)
    assert len(curve(result, "val_cost")) == result.journal["values"]["episodes"] == episodes
    assert weights(checkpoint)["episodes"] == result.journal["values"]["best_episode"] == 2


def test_a_learner_that_hides_its_steps_from_lightning_keeps_its_last_episode_and_is_told():
    result, checkpoint = trained(short_run(SCRIPTED, idle=[3], steps=False))
    assert (weights(checkpoint)["episodes"], result.metrics["cost"]) == (3, 210)
    assert "no episode was chosen" in result.journal["warnings"][0]


def test_early_stopping_in_an_online_run_says_that_it_cannot_act():
    run = short_run("dqn", callbacks=[lightnings("EarlyStopping", monitor="val_cost")])
    result, _ = execute(run, run.scenario.workload(0))
    assert "use `fogcache train`" in result.journal["warnings"][0]


@pytest.mark.parametrize("name", ONE_OF_EACH_KIND)
def test_a_users_own_checkpoints_work_beside_ours(name):
    best = lightnings("ModelCheckpoint", dirpath="best", monitor="val_cost")
    often = lightnings("ModelCheckpoint", dirpath="often", every_n_train_steps=1)
    _, checkpoint = trained(short_run(name, callbacks=[best, often]), episodes=2)
    (theirs,), (_,) = Path("best").iterdir(), Path("often").iterdir()
    ours = weights(checkpoint)
    assert all(torch.equal(ours[key], own) for key, own in weights(theirs.read_bytes()).items())
    assert sorted(path.name for path in Path().iterdir()) == ["best", "often"]


def with_scheduler(name, scheduler):
    run = short_run(name, callbacks=WITNESS)

    class Scheduled(run.policy.cls):
        def configure_optimizers(self):
            optimizer = super().configure_optimizers()
            return {"optimizer": optimizer, "lr_scheduler": scheduler(optimizer)}

    return replace(run, policy=replace(run.policy, cls=Scheduled))


@pytest.mark.parametrize("name", ONE_OF_EACH_KIND)
def test_a_scheduler_steps_after_each_episode_and_its_rate_is_used(name):
    run = with_scheduler(name, lambda optimizer: torch.optim.lr_scheduler.StepLR(optimizer, 1, 0.5))
    result, plain = trained(run)[0], trained(short_run(name, callbacks=WITNESS))[0]
    rate = run.policy.settings.learning_rate
    assert dict(result.journal["curves"]["rate"]) == {0: rate, 1: rate / 2, 2: rate / 4}
    pairs = zip(curve(result, "weights"), curve(plain, "weights"), strict=True)
    assert [ours == theirs for ours, theirs in pairs] == [True, False, False]


def test_a_scheduler_may_step_with_each_update_or_wait_for_a_plateau():
    def each_update(optimizer):
        scheduler = torch.optim.lr_scheduler.ExponentialLR(optimizer, 0.5)
        return {"scheduler": scheduler, "interval": "step", "frequency": 2}

    def plateau(optimizer):
        never_better = {"threshold": 1e9, "threshold_mode": "abs", "patience": 0}
        return torch.optim.lr_scheduler.ReduceLROnPlateau(optimizer, factor=0.5, **never_better)

    rates = curve(trained(with_scheduler("dqn", each_update), 1)[0], "rate")
    assert rates[:5] == [0.001, 0.001, 0.0005, 0.0005, 0.00025]
    rates = trained(with_scheduler("dqn", plateau))[0].journal["curves"]["rate"]
    assert dict(rates) == {0: 0.001, 1: 0.001, 2: 0.0005}


@pytest.mark.parametrize("name", ["dqn", "foresight", REGULAR])
def test_gradients_are_clipped_to_the_given_norm(name):
    """Adam's first moment is a mean of gradients, so its norm cannot pass theirs."""

    def moment(**settings):
        checkpoint = io.BytesIO(trained(short_run(name, **settings), 1)[1])
        (optimizer,) = torch.load(checkpoint, weights_only=True)["optimizer_states"]
        state = optimizer["state"][0]
        return state.get("mean", state.get("exp_avg")).norm(dim=1).max()

    assert moment(gradient_clip_val=1e-4) <= 1e-4 < moment()


def test_clipping_reaches_manual_optimisation_and_is_refused_for_a_table():
    checkpoint = trained(short_run(SCRIPTED, gradient_clip_val=0.25), 1)[1]
    assert weights(checkpoint)["episodes"] == pytest.approx(0.25, rel=1e-4)
    with pytest.raises(InputError, match="gradient_clip_val"):
        short_run("nash-q", gradient_clip_val=1)


def test_the_data_modules_test_is_the_run_that_compare_scores():
    run = short_run("dqn", learn=False)
    splits = Splits(run.scenario, 0, run.scenario.workload(0))
    learner = run.policy.cls(splits.test.world, run.policy.settings, 0)
    trainer = Trainer(logger=False, enable_progress_bar=False)
    (logged,) = trainer.test(learner, datamodule=RequestData.of(splits), verbose=False)
    assert logged["test_cost"] == pytest.approx(execute(run, splits.workload)[0].metrics["cost"])


@pytest.mark.parametrize("name", [n for n in EVERY if n not in ("q-learning", "nash-q")])
def test_a_neural_learner_can_be_exported(name):
    learner = Learner.load_from_checkpoint(io.BytesIO(trained(short_run(name), 1)[1]))
    exported = torch.export.export(learner, (learner.example_input_array,)).module()
    inputs = torch.rand(learner.example_input_array.shape, generator=torch.Generator())
    torch.testing.assert_close(exported(inputs), learner(inputs))
    assert not torch.equal(exported(inputs), exported(inputs / 2))


@pytest.mark.parametrize("name", ["marl-ddqn-printed", "fdrl"])
def test_forward_ranks_the_actions_as_the_compiled_network_does(name):
    learner = Learner.load_from_checkpoint(io.BytesIO(trained(short_run(name), 1)[1]))
    states = torch.rand(learner.example_input_array.shape, generator=torch.Generator())
    network, values = learner.acting_network(), learner(states)[2, 5].detach().numpy()
    evaluate(network, 2, states[2, 5, 0].numpy())
    compiled = network.units[-1, : network.widths[-1]][-len(values) :]
    np.testing.assert_allclose(np.diff(values), np.diff(compiled), atol=1e-5)


@pytest.mark.parametrize("name", ["dqn", "marl-ddqn", "fdrl", "q-learning", "nash-q"])
def test_a_q_learner_logs_how_it_learns(name):
    run = short_run(name)
    result, _ = trained(run, 2)
    assert all(len(curve(result, logged)) > 10 for logged in ("reward", "mean_q", "td_error"))
    epsilons = curve(result, "epsilon")
    assert epsilons == sorted(epsilons, reverse=True)
    assert epsilons[-1] == pytest.approx(run.policy.settings.exploration)
    values = result.journal["values"]
    assert sum(curve(result, f"node_updates/{n}")[-1] for n in range(3)) == values["updates"]
    assert (0 < values["joint_updates"] < values["updates"]) == (name in ("marl-ddqn", "nash-q"))


def test_a_tables_updates_are_its_visits_and_nash_q_logs_its_pure_equilibria():
    result, checkpoint = trained(short_run("nash-q"), 1)
    values = result.journal["values"]
    assert (
        values["updates"] == weights(checkpoint)["visits"].sum() == 2500 + values["joint_updates"]
    )
    impure = values["games_mixed"] + values["games_approximate"]
    shares = curve(result, "pure_equilibrium_share")
    assert len(shares) == 10
    assert 0 < sum(250 * (1 - share) for share in shares) < impure  # backups solve games too
