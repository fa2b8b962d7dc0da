"""The workloads of runs: generated, read from a trace, or loaded from the `data` stage."""

import io
import json
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from polars.exceptions import PanicException, PolarsError

from fogcache.experiment.config.scenario import DEFAULT_NODES, Scenario, TraceFiles
from fogcache.model.problem import warmup_requests
from fogcache.model.trace import Trace
from fogcache.model.workload import SlotDistributions, Workload
from fogcache.support.digests import digest
from fogcache.support.errors import InputError
from fogcache.support.files import check_version, write_whole
from fogcache.support.terminal import Notes, note
from fogcache.traces.read import Reading, read_trace
from fogcache.workloads.zipf import ZipfDemand

DATASET_VERSION = 1
_KEPT_IN_MEMORY = 8


class Datasets:
    """Gives each scenario and seed its workload: the one stored in `folder`, if there is one.

    Times are stored wherever a trace has them, and handed out only to a scenario with a ttl.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._workloads: dict[tuple[str, bool], Workload] = {}
        self._notes = Notes()
        self._read = lru_cache(maxsize=1)(_read_aloud)
        self._files_digest = cache(_files_digest)

    def get(self, scenario: Scenario, seed: int) -> Workload:
        key = scenario.workload_key(seed), scenario.ttl is None
        workload = self._workloads.pop(key, None) or self._make(scenario, seed)
        self._workloads[key] = workload
        if len(self._workloads) > _KEPT_IN_MEMORY:
            del self._workloads[next(iter(self._workloads))]
        return workload

    def store(self, scenario: Scenario, seed: int) -> None:
        """Write a dataset, unless it is there. Refuse a scenario that does not suit it."""
        scenario.problem(self.get(scenario, seed), seed)
        folder = self._folder_of(scenario, seed)
        if folder is not None and not _is_stored(folder, scenario):
            is_timed = scenario.trace is not None
            write_workload(folder, (self._derive if is_timed else self.get)(scenario, seed))

    def stored_digest(self, scenario: Scenario, seed: int) -> str:
        """Return a digest of a dataset's files, without reading it as a workload."""
        folder = self._folder_of(scenario, seed)
        return "" if folder is None else self._files_digest(folder)

    def as_logged(self, scenario: Scenario) -> dict[str, float] | None:
        """Return the metrics of the log's own cache, if it records HIT or MISS."""
        trace = self.trace(scenario)
        if trace is None or trace.logged_hit is None:
            return None
        scored = slice(warmup_requests(scenario.warmup, len(trace)), None)
        hit = trace.logged_hit[scored]
        metrics = {"requests": len(hit), "cloud_fetches": len(hit) - int(hit.sum())}
        rates = {"edge_hit_rate": float(hit.mean())}
        if trace.size_bytes is not None and (sizes := trace.size_bytes[trace.item[scored]]).any():
            rates["byte_hit_rate"] = float(np.average(hit, weights=sizes))
        return {**metrics, **rates}

    def _folder_of(self, scenario: Scenario, seed: int) -> Path | None:
        if self._folder is None:
            return None
        kind = "generated" if scenario.trace is None else "traces"
        return self._folder / kind / scenario.name / scenario.workload_key(seed)

    def _make(self, scenario: Scenario, seed: int) -> Workload:
        folder = self._folder_of(scenario, seed)
        if folder is not None and _is_stored(folder, scenario):
            return read_workload(folder, times=scenario.ttl is not None)
        workload = self._derive(scenario, seed)
        return replace(workload, time_s=None) if scenario.ttl is None else workload

    def _derive(self, scenario: Scenario, seed: int) -> Workload:
        trace = self.trace(scenario)
        workload = scenario.workload(seed, trace)
        if idle := _idle_nodes(scenario, trace, workload.node_count):
            self._notes.once(f"warning: in {scenario.name}, {idle}")
        if trace and trace.size_bytes is not None and scenario.demand and scenario.demand.size:
            self._notes.once("demand.size is not used, since the log gives its items' sizes.")
        return workload

    def trace(self, scenario: Scenario) -> Trace | None:
        """Return a scenario's log as it was read, or None if its demand is generated."""
        if scenario.trace is None:
            return None
        need_times = scenario.ttl is not None or self._folder is not None
        return self._read(scenario.trace.model_dump_json(), need_times)


def _idle_nodes(scenario: Scenario, trace: Trace | None, node_count: int) -> str | None:
    """Return a warning if the demand has too few nodes or users to give every node requests."""
    if trace is None:
        assert scenario.demand is not None
        moving = getattr(scenario.demand, "dwell_slots", None)
        count, what = node_count if moving else scenario.demand.users, "the demand has {} users"
    elif trace.node is not None:
        count, what = int(trace.node.max()) + 1, "the log names {} nodes"
    elif trace.user is not None:
        count, what = int(trace.user.max()) + 1, "the log has {} users"
    else:
        return None
    if count >= node_count:
        return None
    return (
        f"{what.format(count).removesuffix('s' * (count == 1))}, so {node_count - count} of the "
        f"{node_count} nodes stay idle, with no requests of their own; set nodes to {count}"
    )


def _is_stored(folder: Path, scenario: Scenario) -> bool:
    """Say whether a folder has a scenario's dataset, and refuse one that has lost a table.

    The first release wrote no times or slots' distributions, so such a dataset is made again.
    """
    stored = {path.stem for path in folder.glob("*.parquet")}
    if "requests" not in stored:
        return False
    demand = scenario.demand if scenario.trace is None else None
    nodes = scenario.nodes or DEFAULT_NODES
    is_known = isinstance(demand, ZipfDemand) and demand.has_popularity(nodes)
    needed = {"items": True, "popularity": is_known, "channel": scenario.radio is not None}
    for name in needed:
        if needed[name] and name not in stored:
            raise _damaged(folder / f"{name}.parquet", "is missing")
    has_distributions = is_known and getattr(demand, "skew_spread", 0) > 0
    later = {
        "times": scenario.ttl is not None,
        "slots": has_distributions,
        "laws": has_distributions,
    }
    return all(name in stored for name in later if later[name])


def _files_digest(folder: Path) -> str:
    return digest([digest(path.read_bytes()) for path in sorted(folder.glob("*.parquet"))])


def _damaged(path: Path, fault: str) -> InputError:
    return InputError(
        f"{path} {fault}; restore it with `dvc checkout --force`, "
        "or make the data again with `dvc repro --force`"
    )


def read_files(files: TraceFiles, need_times: bool = True) -> Reading:
    paths = [Path(name).expanduser() for name in files.path]
    columns = {role: str(column) for role, column in files.columns.items()}
    return read_trace(
        paths,
        format=files.format,
        columns=columns,
        time_format=files.time_format,
        log_format=files.log_format,
        need_times=need_times,
    )


def _read_aloud(files_json: str, need_times: bool) -> Trace:
    reading = read_files(TraceFiles.model_validate_json(files_json), need_times)
    for line in (reading.brief(), *reading.notes()):
        note(line)
    return reading.trace


def write_workload(folder: Path, workload: Workload) -> None:
    """Write a workload's tables, the requests last: they mark it as whole."""
    about = {"node_count": workload.node_count, "slot_requests": workload.slot_requests}
    tables: dict[str, dict[str, Any]] = {"items": {"size_bytes": workload.size_bytes}}
    if workload.popularity is not None:
        tables["popularity"] = {f"node_{n}": row for n, row in enumerate(workload.popularity)}
    if workload.rate_bps is not None:
        tables["channel"] = {f"rate_bps_{n}": row for n, row in enumerate(workload.rate_bps.T)}
    if workload.distributions is not None:
        tables["slots"] = {"law": workload.distributions.of_slot}
        tables["laws"] = {"chance": workload.distributions.popularity.ravel()}
    if workload.time_s is not None:
        tables["times"] = {"time_s": workload.time_s}
    tables["requests"] = {"node": workload.node, "item": workload.item}
    metadata = {"fogcache": json.dumps({"format_version": DATASET_VERSION, **about})}
    for name, columns in tables.items():
        buffer = io.BytesIO()
        pl.DataFrame(columns).write_parquet(buffer, metadata=metadata)
        write_whole(folder / f"{name}.parquet", buffer.getvalue())


def read_workload(folder: Path, times: bool = True) -> Workload:
    about, requests = _read_table(folder / "requests.parquet")
    skipped = ["requests"] if times else ["requests", "times"]
    paths = {folder / "items.parquet", *folder.glob("*.parquet")}
    tables = {path.stem: _read_table(path)[1] for path in paths if path.stem not in skipped}
    distributions = None
    if "laws" in tables:
        distributions = SlotDistributions(
            tables["slots"][0], tables["laws"].reshape(-1, *tables["popularity"].shape)
        )
    return Workload(
        node=requests[0],
        item=requests[1],
        size_bytes=tables["items"][0],
        popularity=tables.get("popularity"),
        rate_bps=np.ascontiguousarray(tables["channel"].T) if "channel" in tables else None,
        distributions=distributions,
        time_s=tables["times"][0] if "times" in tables else None,
        **about,
    )


def _read_table(path: Path) -> tuple[dict[str, Any], np.ndarray]:
    """Return a dataset file's metadata, and its columns as the rows of an array."""
    try:
        content = path.read_bytes()
        about = json.loads(pl.read_parquet_metadata(io.BytesIO(content))["fogcache"])
        version, table = about.pop("format_version"), pl.read_parquet(content)
    except FileNotFoundError:
        raise _damaged(path, "is missing") from None
    except (PolarsError, PanicException, OSError, KeyError, ValueError):
        raise _damaged(path, "is damaged") from None
    check_version(path.parent, version, DATASET_VERSION)
    return about, np.array(table.to_numpy().T, order="C")
