"""Finding the files in ``conf/``, and reading them under a profile."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import Field

from fogcache.experiment.studies import TUNING_SEED
from fogcache.experiment.yaml_files import override, read_yaml
from fogcache.support.errors import InputError, unknown
from fogcache.support.settings import Settings

_PACKAGE = Path(__file__).parents[1]
SHIPPED_PROJECT = _PACKAGE / "project" if (_PACKAGE / "project").is_dir() else _PACKAGE.parents[1]
"""The folder with ``conf/`` and the pipeline: inside a wheel, or the root of a checkout."""


class Profile(Settings):
    """How much work to do. Other files hold their own changes under ``profiles:``."""

    seeds: int = Field(ge=1, le=TUNING_SEED)
    trials: int = Field(ge=0)
    trial_batch: int = Field(2, ge=1)
    """Trials of a study that run at once. It shapes the search, so `jobs` does not set it."""


def _folders() -> tuple[Path, ...]:
    in_project = Path("conf/profile").is_dir() and Path("params.yaml").is_file()
    return (*([Path("conf")] if in_project else []), SHIPPED_PROJECT / "conf")


@dataclass(frozen=True)
class Conf:
    """The configuration files. Inside a project, its own come before the shipped ones."""

    profile: str = "default"
    folders: tuple[Path, ...] = field(default_factory=_folders)

    def __post_init__(self) -> None:
        self.path("profile", self.profile)

    @classmethod
    def shipped(cls) -> "Conf":
        return cls(folders=(SHIPPED_PROJECT / "conf",))

    def names(self, kind: str) -> list[str]:
        return sorted(self._files(kind))

    def path(self, kind: str, name: str) -> Path:
        files = self._files(kind)
        if name not in files:
            raise unknown(kind, name, files)
        return files[name]

    def read(self, path: Path) -> dict[str, Any]:
        """Return a file's values, with the changes that it lists for this profile."""
        values = read_yaml(path)
        profiles = values.pop("profiles", None) or {}
        if not isinstance(profiles, dict) or not all(
            isinstance(v, dict) for v in profiles.values()
        ):
            raise InputError(f"{path}: profiles must map each profile's name to its changes")
        for name in set(profiles) - set(self.names("profile")):
            raise InputError(f"{path}: {unknown('profile', str(name), self.names('profile'))}")
        return override(values, profiles.get(self.profile, {}))

    def load_profile(self) -> Profile:
        path = self.path("profile", self.profile)
        return Profile.parse(read_yaml(path), str(path))

    def _files(self, kind: str) -> dict[str, Path]:
        return {
            path.stem: path
            for folder in reversed(self.folders)
            for path in (folder / kind).glob("*.yaml")
        }
