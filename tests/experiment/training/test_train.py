"""`fogcache train`, and the frozen test of what it makes."""

import json
import os
import pty
import shutil
import subprocess
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch
from commands import ROOT, environment, write_log
from learners import LEARNERS

from fogcache import InputError, compare, train
from fogcache.report.statistics.estimates import estimate
from fogcache.workloads.recipe import Recipe

SMOKE = ("--profile", "smoke", "--no-track")


def weights(model):
    return torch.load(model.checkpoint, weights_only=True)["state_dict"]


def are_same(one, other):
    ours, theirs = weights(one), weights(other)
    return all(torch.equal(ours[key], theirs[key]) for key in ours)


@pytest.mark.parametrize("name", [*LEARNERS, "my_policies.learner:Regular"])
def test_the_test_requests_change_neither_the_weights_nor_the_chosen_episode(name, monkeypatch):
    def trained_on(lines):
        shutil.rmtree(".fogcache", ignore_errors=True)
        Path("log.csv").write_text("\n".join(lines))
        out = f"models-{len(list(Path().glob('models-*')))}"
        return train(trace="log.csv", policy=name, capacity=8, episodes=3, out=out, track=False)

    monkeypatch.syspath_prepend(ROOT)
    header, *lines = write_log(requests=3000).read_text().splitlines()
    others = [f"{line}{time % 7}" for time, line in enumerate(lines)]
    first = trained_on([header, *lines])
    new_test = trained_on([header, *lines[:1500], *others[1500:]])
    assert are_same(first, new_test)
    assert first.val_cost == new_test.val_cost
    assert (
        trained_on([header, *lines[:1499], *others[1499:]]).checkpoint[8:] != first.checkpoint[8:]
    )
    assert not are_same(first, trained_on([header, *others[:500], *lines[500:]]))


def test_on_generated_demand_too(monkeypatch):
    def reversed_workload(recipe, *arguments, draw=Recipe.draw):
        drawn = draw(recipe, *arguments)
        return drawn._replace(
            workload=replace(drawn.workload, item=drawn.workload.item[::-1].copy())
        )

    def outcome(out):
        shutil.rmtree(".fogcache", ignore_errors=True)
        model = train("fran-marl", policy="marl-ddqn", profile="smoke", out=out, track=False)
        return model, compare("fran-marl", policies="lru", profile="smoke")["cost"][0]

    first, cost = outcome("first")
    monkeypatch.setattr(Recipe, "draw", reversed_workload)
    second, other_cost = outcome("second")
    assert are_same(first, second)
    assert (first.val_cost, cost != other_cost) == (second.val_cost, True)


@pytest.mark.parametrize(
    ("scenario", "name"), [("fran-marl", "marl-ddqn"), ("iov", "nash-q"), ("drift", "foresight")]
)
def test_the_frozen_model_beats_its_untrained_self(scenario, name):
    changes, gains = {"demand.requests": 6000}, []
    for seed in range(100, 104):
        given = {"profile": "smoke", "overrides": changes}
        model = train(scenario, policy=name, seed=seed, track=False, **given)
        frozen = compare(
            scenario, policies=name, seeds=[seed], checkpoint=model.checkpoint, **given
        )
        given["overrides"] = changes | {f"{name}.learn": False}
        gains.append(
            compare(scenario, policies=name, seeds=[seed], **given)["cost"] - frozen["cost"]
        )
    assert estimate(np.ravel(gains)).low > 0


def test_the_command_prints_its_episodes_and_keeps_the_model_outside_the_cache(fogcache):
    printed = fogcache("train", "fran-fdrl", "-p", "fdrl", "--episodes", 3, *SMOKE, "--json")
    model = json.loads(printed.out)
    assert list(model) == ["checkpoint", "model_uri", "val_cost", "champion"]
    assert (model["model_uri"], model["champion"]) == (None, False)
    shown = [line.split(", val_cost ") for line in printed.err.splitlines() if "val_cost" in line]
    assert [episode for episode, _ in shown] == ["episode 1/3", "episode 2/3", "episode 3/3"]
    assert min(float(cost) for _, cost in shown) == pytest.approx(model["val_cost"], rel=1e-4)

    again = fogcache("train", "fran-fdrl", "-p", "fdrl", "--episodes", 3, *SMOKE)
    assert "Reused this training" in again.err
    assert f"--checkpoint {model['checkpoint']}" in again.out
    shutil.rmtree(".fogcache")
    fogcache("compare", "fran-fdrl", "-p", "fdrl", "--checkpoint", model["checkpoint"], *SMOKE)


def test_compare_takes_a_checkpoint_for_each_learner_and_says_which_are_frozen(fogcache):
    names, given = ["q-learning", "dqn", "dqn-printed"], {"profile": "smoke"}
    files = [train("fran-marl", policy=n, track=False, **given).checkpoint for n in names]
    alone = [
        compare("fran-marl", policies=name, checkpoint=file, **given)["cost"][0]
        for name, file in zip(names, files, strict=True)
    ]
    assert (
        compare("fran-marl", policies=names, checkpoint=files, **given)["cost"].to_list() == alone
    )
    twice = ("--checkpoint", files[1], "--checkpoint", files[2])
    printed = fogcache("compare", "fran-marl", "-p", "dqn", *twice, *SMOKE)
    assert f"warning: {files[1]} is not used" in printed.err
    assert f"dqn is frozen at the weights of {files[2]}" in printed.err


def test_a_training_whose_checkpoint_was_deleted_is_made_again():
    first = train("fran-fdrl", policy="q-learning", profile="smoke", track=False)
    for path in (*Path(".fogcache/runs").glob("*.ckpt"), Path(first.checkpoint)):
        path.unlink()
    assert train("fran-fdrl", policy="q-learning", profile="smoke", track=False) == first
    assert weights(first)["q"].any()


@pytest.mark.slow
def test_a_terminal_shows_a_bar_with_the_episode_and_val_cost():
    ours, theirs = pty.openpty()
    command = ["fogcache", "train", "fran-fdrl", "-p", "q-learning", *SMOKE]
    variables, shown = environment(TERM="xterm"), b""
    with subprocess.Popen(
        command, env=variables, stdout=subprocess.DEVNULL, stderr=theirs
    ) as child:
        os.close(theirs)
        with suppress(OSError):  # which is how a closed terminal ends
            while part := os.read(ours, 4096):
                shown += part
    os.close(ours)
    assert child.returncode == 0
    assert any("━" in bar and "episode 2/2, val_cost" in bar for bar in shown.decode().split("\r"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("fran-fdrl", "name one learner"),
        ("fran-fdrl -p dqn -p fdrl", "name one learner"),
        ("fran-fdrl -p lru", "lru is no learner"),
        ("fran-fdrl -p dqn --set dqn.learn=false", "learns nothing with learn=false"),
        ("fran-marl -p marl-ddqn --set marl-ddqn.myopic=true", "learns nothing with myopic=true"),
        ("fran-fdrl -p dqn --episodes 0", "episodes is 0, but must be at least 1"),
        ("fran-fdrl -p dqn --patience 0", "patience is 0, but must be at least 1"),
        ("fran-fdrl -p dqn --seed 10000", "kept for tuning"),
        ("fran-fdrl -p dqn --out log.csv", "log.csv is a file"),
        ("--trace log.csv -p dqn --warmup 0", "raise warmup"),
    ],
)
def test_what_cannot_be_trained_is_refused(options, message, fogcache):
    write_log()
    assert message in fogcache("train", *options.split(), *SMOKE, status=2).err


def test_seeds_may_be_given_by_number(fogcache):
    given = {"policies": "lru", "profile": "smoke"}
    first = compare("fran-fdrl", seeds=7, **given).drop("seconds")
    assert compare("fran-fdrl", seeds=np.array([5, 6]), **given).drop("seconds").equals(first[5:])
    command = ("compare", "fran-fdrl", "-p", "lru", *SMOKE, "--seed", 6)
    rows = json.loads(fogcache(*command, "--seed", 2, "--json").out)["results"]
    assert [(row["seed"], row["cost"]) for row in rows] == [(n, first["cost"][n]) for n in (6, 2)]
    assert "2 seeds" in fogcache(*command, "--seed", 2, "--out", "page").out
    assert "not both" in fogcache(*command, "--seeds", 2, status=2).err


@pytest.mark.parametrize("seeds", [[10_000], [2**32], [-1], [], [0.5], "3", 10_001, 0])
def test_no_seed_of_tuning_or_training_can_be_scored(seeds):
    with pytest.raises(InputError, match="seed"):
        compare("fran-fdrl", policies="lru", seeds=seeds)
