"""A model's files in MLflow: saving them as `mlflow.pyfunc`, and finding a checkpoint by URI."""

import json
import re
from collections.abc import Sequence
from importlib.metadata import distribution
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fogcache.experiment.tracking.address import LOCAL, local_file, store_address, store_name
from fogcache.experiment.tracking.client import mlflow_settings, open_client
from fogcache.experiment.tracking.entries import CHECKPOINT_ARTIFACT
from fogcache.experiment.training.models import CHECKPOINT
from fogcache.support.errors import InputError
from fogcache.support.scoped import default_environment

SCHEMES = ("models:/", "runs:/")
_VERSION = re.compile(r"models:/+(?P<name>[^/]+?)(?:@(?P<alias>[^/@]+)|/(?P<number>\d+|latest))/?")
_NOT_THERE = ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE")


def save_pyfunc(path: Path, model_folder: Path, code: Sequence[Path]) -> None:
    """Save a `Model`'s folder, and any modules of the user's, in MLflow's format."""
    import pandas as pd
    from mlflow import pyfunc
    from mlflow.models import ModelSignature
    from mlflow.types.schema import AnyType, ColSpec, Schema

    from fogcache.experiment.training import serving

    optional = [ColSpec(AnyType(), name, required=False) for name in serving.OPTIONAL_COLUMNS]
    contents = Schema([ColSpec(AnyType(), "node"), ColSpec(AnyType(), "item")])
    with default_environment({"MLFLOW_UV_AUTO_DETECT": "false"}):
        pyfunc.save_model(
            str(path),
            loader_module=serving.__name__,
            data_path=str(model_folder),
            code_paths=list(map(str, code)) or None,
            signature=ModelSignature(Schema([ColSpec(AnyType(), "item"), *optional]), contents),
            input_example=pd.DataFrame({"node": [0, 0], "item": ["/a", "/b"], "size": [900, 40]}),
            pip_requirements=[_requirement()],
        )


def _requirement() -> str:
    """Name this fogcache as `pip freeze` would. By its name alone, an index may give another."""
    package = distribution("fogcache")
    origin = json.loads(package.read_text("direct_url.json") or "{}")
    if vcs := origin.get("vcs_info"):
        return f"fogcache @ {vcs['vcs']}+{origin['url']}@{vcs['commit_id']}"
    return f"fogcache @ {origin['url']}" if origin else f"fogcache=={package.version}"


@mlflow_settings()
def fetch_checkpoint(uri: str) -> bytes:
    """Return the checkpoint at a ``models:/`` or ``runs:/`` URI, in the store that runs go to."""
    if store_address() == LOCAL and not local_file().exists():
        raise InputError(
            f"cannot find {uri}: this folder has no mlflow.db; go to the one that has, "
            "or set MLFLOW_TRACKING_URI"
        )
    try:
        return download_checkpoint(open_client(), uri)
    except InputError:
        raise
    except Exception as error:  # MLflow passes on whatever its many stores raise
        cause = (str(error).splitlines() or [repr(error)])[0][:300]
        raise InputError(f"cannot fetch {uri} from {store_name()}: {cause}") from None


def download_checkpoint(client: Any, uri: str) -> bytes:
    """Return the checkpoint of a version or a run. Raise InputError only if there is none."""
    from mlflow import MlflowException

    try:
        source = _source(client, uri) if uri.startswith("models:") else uri
        run_id, _, path = source.removeprefix("runs:").strip("/").partition("/")
        if not (source.startswith("runs:/") and run_id):
            raise InputError(f"{uri} does not lead to the files of a run")
        client.get_run(run_id)
        places = [path, f"{path}/data/model/{CHECKPOINT}"] if path else [CHECKPOINT_ARTIFACT]
        for place in places:
            files = client.list_artifacts(run_id, place.rpartition("/")[0] or None)
            if any(file.path == place and not file.is_dir for file in files):
                with TemporaryDirectory() as folder:
                    return Path(client.download_artifacts(run_id, place, folder)).read_bytes()
    except MlflowException as error:
        if error.error_code not in _NOT_THERE:
            raise
        raise InputError(f"cannot find {uri} in {store_name()}: {error.message}") from None
    raise InputError(f"{uri} holds no checkpoint of a learner")


def _source(client: Any, uri: str) -> str:
    """Return where the files of a registered version are."""
    found = _VERSION.fullmatch(uri)
    if found is None:
        raise InputError(f"{uri} must look like models:/NAME@champion or models:/NAME/3")
    name, number = found["name"], found["number"]
    if found["alias"]:
        number = client.get_model_version_by_alias(name, found["alias"]).version
    elif number == "latest":
        versions = client.get_registered_model(name).latest_versions
        number = max((int(version.version) for version in versions), default=1)
    return str(client.get_model_version_download_uri(name, str(number)))
