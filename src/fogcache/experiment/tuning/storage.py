"""Optuna's storage, and how several commands share it."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import optuna
from filelock import FileLock
from sqlalchemy import Connection, NullPool, create_engine, func, select
from sqlalchemy.exc import SQLAlchemyError

from fogcache.experiment.running.store import HOME
from fogcache.support.digests import digest
from fogcache.support.errors import InputError
from fogcache.support.files import check_database
from fogcache.support.scoped import log_level
from fogcache.support.workspace import in_workspace

_SQLITE = "sqlite:///"


class Storage:
    """The studies, with the locks that let several processes add trials to one at once.

    Those are PostgreSQL's advisory locks, which end with their process. Without a `server`, one
    command has the whole storage until it ends, and needs none.
    """

    def __init__(self, address: str, server: Connection | None) -> None:
        self._server = server
        with self.turn():  # the first to come makes the tables
            self.optuna = optuna.storages.RDBStorage(address)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Keep other processes from reading and writing trials. Turns may be nested."""
        if self._server is not None:
            self._server.execute(select(func.pg_advisory_lock(_lock_id("turn"))))
        try:
            yield
        finally:
            if self._server is not None:
                self._server.execute(select(func.pg_advisory_unlock(_lock_id("turn"))))

    def claim(self, study: str, point: str) -> bool:
        """Take a point for this process to run. Return False if another has taken it."""
        lock = select(func.pg_try_advisory_lock(_lock_id(study, point)))
        return self._server is None or bool(self._server.scalar(lock))


def has_storage() -> bool:
    """Say whether there may be studies, so that looking for one makes no empty file."""
    address = _address()
    return not address.startswith(_SQLITE) or Path(address.removeprefix(_SQLITE)).is_file()


@contextmanager
def open_storage() -> Iterator[Storage]:
    """Give the storage, with Optuna quiet."""
    address = _address()
    where = "OPTUNA_STORAGE" if "OPTUNA_STORAGE" in os.environ else "optuna.db"
    with ExitStack() as stack:
        stack.enter_context(log_level(logging.ERROR, "optuna"))
        server = None
        try:
            if address.startswith("postgresql"):
                engine = create_engine(address, isolation_level="AUTOCOMMIT", poolclass=NullPool)
                server = stack.enter_context(engine.connect())
            else:
                stack.enter_context(FileLock(_lock_file(address)))
                check_database(address, every_page=True)
                if address.startswith(_SQLITE):  # a study may be used after a change of folder
                    address = f"{_SQLITE}{Path(address.removeprefix(_SQLITE)).absolute()}"
            storage = Storage(address, server)
        except InputError:
            raise
        except ImportError as error:
            remedy = "install the database's driver; for PostgreSQL that is psycopg[binary]"
            raise InputError(f"cannot open {where}: {error}; {remedy}") from None
        except (SQLAlchemyError, RuntimeError, ValueError) as error:
            raise InputError(f"cannot open {where}: {str(error).splitlines()[0]}") from None
        yield storage


def _address() -> str:
    return in_workspace(os.environ.get("OPTUNA_STORAGE", f"{_SQLITE}optuna.db"))


def _lock_file(address: str) -> Path:
    """Return the lock in a SQLite file's folder, since other projects may use that file too."""
    folder = Path(address.removeprefix(_SQLITE)).parent
    is_file = address.startswith(_SQLITE) and folder.is_dir()
    return (folder / HOME.name if is_file else HOME) / "optuna.lock"


def _lock_id(*names: str) -> int:
    return int(digest("fogcache", *names), 16) >> 1
