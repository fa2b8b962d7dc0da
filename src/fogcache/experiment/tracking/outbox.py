"""Entries wait in files until their store has taken them, so none is lost while it is away."""

import os
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fogcache.experiment.running.store import HOME
from fogcache.experiment.tracking.address import store_name
from fogcache.experiment.tracking.entries import Entry
from fogcache.experiment.tracking.logger import Logger, open_logger, store_lock
from fogcache.experiment.tracking.registry import Registration
from fogcache.support.digests import digest
from fogcache.support.errors import InputError
from fogcache.support.files import read_record, write_record, write_whole
from fogcache.support.terminal import note, progress

OUTBOX = HOME / "outbox"
SET_ASIDE = OUTBOX / "set-aside"
"""Entries of deleted experiments. They are not tried again unless the user moves them back."""
OUTBOX_VERSION = 1
_SLOW_SECONDS = 4
"""A failure that took this long is put down to the store, which is not asked again."""
_KEPT = "The results are kept, and the next command that tracks there will log them."
_AWAY = HOME / "mlflow.away"
_AWAY_SECONDS = 1800


def track(entries: Sequence[Entry]) -> dict[str, Registration]:
    """Log these entries, and any for the same store that an earlier call could not.

    Return the models that are now registered, by their entries' ids.
    """
    if entries:
        _keep(OUTBOX, entries)
    with store_lock():
        if any(entry.model for entry in entries):
            _keep(
                OUTBOX, entries
            )  # another command may have sent them, and this one needs the URIs
        parcels = _waiting()
        if not parcels:
            return {}
        if away_in_this_pipeline():
            note(f"warning: MLflow was away in an earlier stage. {_KEPT}")
            return {}
        try:
            with open_logger() as logger:
                for parcel in parcels:
                    parcel.send(logger)
        except Exception as error:  # MLflow passes on whatever its many stores raise
            note(f"warning: could not log to MLflow at {store_name()}: {_cause(error)}")
            note(_KEPT)
            write_whole(_AWAY, _pipeline())
            for parcel in parcels:
                parcel.go_last()
            return {}
        for parcel in parcels:
            parcel.settle()
        return logger.registered


@dataclass
class _Parcel:
    """A file of entries, and what became of them."""

    path: Path
    entries: list[Entry]
    refused: list[tuple[Entry, str]] = field(default_factory=list)
    unwanted: list[Entry] = field(default_factory=list)
    under_way: Entry | None = None

    def send(self, logger: Logger) -> None:
        with progress("logging to MLflow", len(self.entries)) as advance:
            for entry in self.entries:
                self.under_way, start = entry, time.monotonic()
                try:
                    if not logger.log(entry):
                        self.unwanted.append(entry)
                except Exception as error:
                    is_slow = time.monotonic() - start > _SLOW_SECONDS
                    if is_slow and not isinstance(error, InputError):
                        raise
                    logger.recover()
                    self.refused.append((entry, _cause(error)))
                advance()
        self.under_way = None

    def go_last(self) -> None:
        """Put the entry at which the store failed behind all others, in case it was the cause."""
        if (cause := self.under_way) is not None:
            _write(self.path, sorted(self.entries, key=lambda e: e is cause and bool(e.metrics)))

    def settle(self) -> None:
        if self.unwanted:
            path = _keep(SET_ASIDE, self.unwanted)
            names = ", ".join(sorted({entry.experiment for entry in self.unwanted}))
            note(
                f"warning: {len(self.unwanted)} runs are not logged: {names} is deleted in MLflow."
            )
            note(f"To log them, restore the experiment and move {path} to {OUTBOX}.")
        if self.refused:
            _write(self.path, [entry for entry, _ in self.refused])
            entry, cause = self.refused[0]
            note(f"warning: MLflow refused {len(self.refused)} runs, such as {entry.name}: {cause}")
            note(f"Each command tries them again, until you delete {self.path}.")
        else:
            self.path.unlink()


def _waiting() -> list[_Parcel]:
    """Return this store's files, oldest first. One that names no store is for any."""
    parcels, elsewhere = [], set()
    for path in sorted(OUTBOX.glob("*.json"), key=lambda path: path.stat().st_mtime_ns):
        try:
            record = read_record(path, OUTBOX_VERSION)
            if record.get("store", store_name()) == store_name():
                parcels.append(_Parcel(path, [Entry(**row) for row in record["entries"]]))
            else:
                elsewhere.add(record["store"])
        except InputError as error:
            note(f"warning: {error}")
        except (KeyError, TypeError):
            note(f"warning: {path} is damaged; delete it")
    for store in sorted(elsewhere):
        note(f"Some runs wait in {OUTBOX} for a command that tracks to {store}.")
    return parcels


def _keep(folder: Path, entries: Sequence[Entry]) -> Path:
    path = folder / f"{digest(store_name(), [entry.id for entry in entries])}.json"
    _write(path, entries)
    return path


def _write(path: Path, entries: Sequence[Entry]) -> None:
    rows = [vars(entry) for entry in entries]
    write_record(path, OUTBOX_VERSION, {"store": store_name(), "entries": rows})


def _pipeline() -> str:
    """Return what the stages of one `dvc repro` have in common, or "" outside a stage."""
    return f"{os.getppid()} {store_name()}" if "DVC_ROOT" in os.environ else ""


def away_in_this_pipeline() -> bool:
    """Whether an earlier stage has waited for the store in vain. Once is enough."""
    recent = _AWAY.is_file() and time.time() - _AWAY.stat().st_mtime < _AWAY_SECONDS
    return recent and _AWAY.read_text(encoding="utf-8") == _pipeline() != ""


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    return (str(error).splitlines() or [repr(error)])[0][:300]
