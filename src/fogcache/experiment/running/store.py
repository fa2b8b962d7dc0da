"""Finished runs, kept by key so that no command does one twice."""

from pathlib import Path

from fogcache.experiment.running.results import Result, read_results, write_results
from fogcache.support.errors import InputError
from fogcache.support.files import write_whole
from fogcache.support.workspace import workspace

HOME = workspace() / ".fogcache"
"""In the project's folder, and outside every DVC output: DVC deletes those before a stage runs."""


def find_result(key: str) -> Result | None:
    """Return a stored result. One that cannot be read is as good as none, and is run again."""
    try:
        return read_results(result_path(key))[0]
    except (FileNotFoundError, InputError):
        return None


def keep_result(result: Result, checkpoint: bytes | None) -> None:
    """Store a run, the result last: it marks the run as finished."""
    if checkpoint is not None:
        write_whole(_path(result.key, "ckpt"), checkpoint)
    write_results(result_path(result.key), [result])
    _path(result.key, "resume").unlink(missing_ok=True)


def keep_resume_point(key: str, checkpoint: bytes) -> None:
    """Store the latest periodic checkpoint of a run that is under way."""
    write_whole(_path(key, "resume"), checkpoint)


def find_resume_point(key: str) -> bytes | None:
    try:
        return _path(key, "resume").read_bytes()
    except FileNotFoundError:
        return None


def result_path(key: str) -> Path:
    return _path(key, "json")


def checkpoint_path(key: str) -> Path | None:
    path = _path(key, "ckpt")
    return path if path.is_file() else None


def read_checkpoint(key: str) -> bytes:
    return _path(key, "ckpt").read_bytes()


def keep_traceback(key: str, text: str) -> Path:
    path = HOME / "failures" / f"{key}.txt"
    write_whole(path, text)
    return path


def _path(key: str, extension: str) -> Path:
    return HOME / "runs" / f"{key}.{extension}"
