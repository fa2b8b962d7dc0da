"""`fogcache init`: a copy of the pipeline that runs on the installed package."""

import shutil
import subprocess
from pathlib import Path

from fogcache.experiment.config.conf import SHIPPED_PROJECT
from fogcache.support.errors import InputError
from fogcache.support.files import write_whole
from fogcache.support.terminal import note

_PARTS = ("conf", "pipeline", "my_policies", "params.yaml", "dvc.yaml", ".dvcignore")
_GIT_IGNORES = (
    "__pycache__/ .venv /.fogcache/ /data/* !/data/added-trials.json /models/ /results/ "
    "/dvc_plots/ /mlflow.db* /mlruns/ /optuna.db*"
)
_DVC_CONFIG = "[core]\n    analytics = false\n    check_update = false\n"


def make_project(folder: Path) -> None:
    taken = [
        name for name in (*_PARTS, ".dvc", "data", "results", "reports") if (folder / name).exists()
    ]
    if any(path.is_dir() for path in folder.glob("models/*")):  # DVC would replace its folders
        taken.append("models")
    if taken:
        raise InputError(f"{folder} has {', '.join(taken)} already; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name in _PARTS:
        source = SHIPPED_PROJECT / name
        if source.is_dir():
            shutil.copytree(source, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            # The package's source is not in the project, so no stage can depend on it.
            lines = source.read_text(encoding="utf-8").splitlines(keepends=True)
            write_whole(folder / name, "".join(line for line in lines if "- src/" not in line))
    with (folder / ".gitignore").open("a", encoding="utf-8") as ignores:
        ignores.write("\n".join(["", *_GIT_IGNORES.split(), ""]))
    write_whole(folder / ".dvc/.gitignore", "/config.local\n/tmp\n/cache\n")
    write_whole(
        folder / ".dvc/config", _DVC_CONFIG + ("" if _start_git(folder) else "    no_scm = true\n")
    )
    note(f"Made a project in {folder}. Go there, look at params.yaml, and run: dvc repro")


def _start_git(folder: Path) -> bool:
    """Put the folder under git, unless it is already. Return whether it is."""
    if shutil.which("git") is None:
        return False
    return any(
        subprocess.run(["git", *command], cwd=folder, capture_output=True).returncode == 0
        for command in (["rev-parse", "--git-dir"], ["init"])
    )
