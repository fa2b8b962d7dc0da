"""A registered model as `mlflow.pyfunc` runs it: requests in, and what the caches then hold out.

Every registered model names this module as its loader.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from fogcache.engine.entries import find
from fogcache.engine.simulator import Simulator
from fogcache.engine.timing import is_fresh
from fogcache.experiment.training.models import Model
from fogcache.model.capacity import counts_bytes
from fogcache.model.network import Topology
from fogcache.model.trace import Trace
from fogcache.support.arrays import Floats, Int32s, Int64s
from fogcache.support.errors import InputError
from fogcache.support.terminal import note

OPTIONAL_COLUMNS = ("node", "user", "time", "size")


class CacheContents:
    def __init__(self, model: Model) -> None:
        self._model = model

    def predict(self, requests: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        """Serve the requests from empty caches, and return a `node` and `item` for each copy."""
        for column in requests:
            if (missing := requests[column].isna()).any():
                raise InputError(f"row {missing.argmax() + 1} has no {column}; fill or drop it")
        if requests.empty:
            return pd.DataFrame({"node": [], "item": []})
        scenario = self._model.scenario
        if scenario.reads_times and not scenario.request_interval and "time" not in requests:
            timed = "copies in flight" if scenario.ttl is None else "a ttl"
            raise InputError(f"the model has {timed}, so give a column named time")
        time_s = _seconds(requests["time"]) if "time" in requests else None
        if time_s is not None:
            order = np.argsort(time_s, kind="stable")
            requests, time_s = requests.iloc[order], time_s[order]
        model = self._model
        item, item_ids = _numbered(
            requests["item"], 0 if model.scenario.trace else model.item_count
        )
        node, node_ids = self._nodes(requests)
        user = _numbered(requests["user"])[0] if "user" in requests else None
        # The catalogue is no smaller than in training, since a network's shape may depend on it.
        trace = Trace(item, max(len(item_ids), model.item_count), time_s, user, node)
        trace = replace(trace, size_bytes=self._sizes(requests, trace))

        # The caller's nodes stand, and the file that placed the scenario's may not be at hand.
        radio = model.scenario.radio and model.scenario.radio.model_copy(update={"positions": None})
        kept: dict[str, Any] = {"partition": None, "road": None, "radio": radio}
        if node is not None:  # they have the network's numbers already
            kept["topology"] = Topology()
        plain = scenario.model_copy(update=kept)
        workload = plain.workload(model.seed, trace)
        simulator = model.serve(model.scenario.problem(workload, model.seed))
        asked = np.unique(item)  # a prefetch may bring others, for which the caller has no id
        held = [np.intersect1d(_fresh_items(simulator, n), asked) for n in range(len(node_ids))]
        nodes = node_ids.repeat([len(items) for items in held])
        return pd.DataFrame({"node": nodes, "item": item_ids.take(np.concatenate(held))})

    def _nodes(self, requests: pd.DataFrame) -> tuple[Int32s | None, pd.Index]:
        """Return each request's node, if the table names them, and the caller's id of each node."""
        count, graph = self._model.scenario.nodes or 0, self._model.scenario.topology.graph
        if "node" not in requests:
            return None, pd.Index(graph.labels) if graph else pd.RangeIndex(count)
        if graph is not None:
            node, ids = _numbered(requests["node"])
            if (matched := graph.match([str(name) for name in ids])) is not None:
                places, names = matched
                own = pd.Index(names)
                if is_numeric_dtype(ids) and own.str.fullmatch(r"-?\d+").all():
                    own = own.astype(int)
                return np.array(places, np.int32)[node], own
        node, ids = _numbered(requests["node"], count)
        if len(ids) > count:
            raise InputError(
                f"the requests name {len(ids):,} nodes, and the model's network has {count:,}; "
                f"train it with --nodes {len(ids)}"
            )
        return node, ids

    def _sizes(self, requests: pd.DataFrame, trace: Trace) -> Int64s | None:
        """Return the largest size seen for each item, or None to leave sizes to the scenario."""
        scenario = self._model.scenario
        if "size" not in requests:
            drawn = scenario.demand and scenario.demand.size
            if counts_bytes(scenario.capacity) and not drawn:
                raise InputError("the model's capacity is in bytes, so give a column named size")
            if isinstance(drawn, tuple):
                note(
                    "warning: the requests have no column named size, so sizes are drawn at random"
                )
            return None
        sizes = pd.to_numeric(requests["size"], errors="coerce").to_numpy(float)
        if (bad := ~((sizes >= 0) & (sizes < 1e18))).any():
            raise InputError(
                f"the size {str(requests['size'].iloc[bad.argmax()])!r} is no count of bytes"
            )
        largest = np.full(trace.item_count, np.median(sizes), np.int64)  # for those never asked for
        largest[trace.item] = 0
        np.maximum.at(largest, trace.item, sizes.astype(np.int64))
        return np.maximum(largest, 1)  # as in a trace


def _fresh_items(simulator: Simulator, node: int) -> Int32s:
    """Return the items that a node holds, less any whose ttl has run out."""
    caches, items = simulator.caches, simulator.items_at(node)
    if caches.timing is None:
        return items
    fresh = [is_fresh(caches.timing, find(caches.entries, node, item)) for item in items.tolist()]
    return items[np.array(fresh, bool)]


def _numbered(ids: pd.Series, known: int = 0) -> tuple[Int32s, pd.Index]:
    """Number ids by first appearance, as a trace's are. Also return the id of each number.

    Whole numbers that are all below `known` are the model's own, and stay as they are.
    """
    numbers, distinct = pd.factorize(ids)
    if distinct.inferred_type == "integer" and distinct.min() >= 0 and distinct.max() < known:
        return ids.to_numpy(np.int32), pd.RangeIndex(known)
    return numbers.astype(np.int32), distinct


def _seconds(times: pd.Series) -> Floats:
    """Read times that are seconds, timestamps or ISO 8601 text."""
    if is_numeric_dtype(times := times.infer_objects()):
        return times.to_numpy(float)
    stamps = pd.to_datetime(times, errors="coerce", utc=True, format="ISO8601")
    if (bad := stamps.isna()).any():
        raise InputError(
            f"the time {times.iloc[bad.argmax()]!r} cannot be read; give seconds or ISO 8601"
        )
    return (stamps - stamps.min()).dt.total_seconds().to_numpy()


def _load_pyfunc(data_path: str) -> CacheContents:
    """Load a model's folder. MLflow calls this by its name."""
    model = Model.read(Path(data_path))
    model.learner()  # so that a missing class is named now, and not at the first request
    return CacheContents(model)
