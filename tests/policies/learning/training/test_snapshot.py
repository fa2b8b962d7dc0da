import io
from collections import Counter, defaultdict, deque
from dataclasses import dataclass

import numpy as np
import pytest
import torch

from fogcache import Request
from fogcache.policies.learning.training.snapshot import capture, restore
from fogcache.policies.learning.training.watch import CannotResumeError


@dataclass
class Note:
    weight: float


def stored(state):
    buffer = io.BytesIO()
    torch.save(capture(state, ()), buffer)
    return torch.load(io.BytesIO(buffer.getvalue()), weights_only=True)


def test_what_was_made_in_training_is_made_again():
    note = Note(np.float32(0.5))
    state = {
        "recent": deque([Request(7, 0, 3, "cloud", user=5)], maxlen=2),
        "counts": Counter({(1, 2): 3}),
        "lists": defaultdict(list, a=[note]),
        "best": note,
        "seen": {4, 5},
        "large": 2**100,
    }
    fresh = {}
    restore(fresh, stored(state), ())
    assert fresh == state
    assert [type(value) for value in fresh.values()] == [type(value) for value in state.values()]
    assert fresh["recent"][0].user == 5
    assert fresh["best"] is fresh["lists"]["a"][0]
    assert (fresh["recent"].maxlen, fresh["recent"][0].source, fresh["lists"]["b"]) == (
        2,
        "cloud",
        [],
    )


def test_views_stay_views_and_generators_go_on():
    def build():
        weights = torch.zeros(4)
        return [weights, (weights.numpy()[2:],), np.random.default_rng(0), np.zeros(2, "i2,f8")]

    state, fresh = build(), build()
    state[0] += torch.from_numpy(state[2].random(4))
    state[3][1] = (3, np.nan)
    restore(fresh, stored(state), ())
    assert fresh[0].tolist() == state[0].tolist()
    assert np.shares_memory(fresh[0].numpy(), fresh[1][0])
    assert fresh[2].random() == state[2].random()
    assert fresh[3].tobytes() == state[3].tobytes()


def test_a_view_that_was_pointed_elsewhere_is_noticed():
    table, fresh = np.arange(4).reshape(2, 2), np.zeros((2, 2), int)
    with pytest.raises(CannotResumeError, match="could not be put back"):
        restore([fresh, fresh[0]], stored([table, table[1]]), ())


@pytest.mark.parametrize("node", [["collection", None, []], ["dict", "", []]])
def test_a_file_cannot_have_a_class_of_its_choice_called(node):
    named = [node[0], f"{__name__}:Note", *node[1:]]
    with pytest.raises(CannotResumeError, match="where none can be"):
        restore([], ["collection", "builtins:list", None, [named]], ())
