import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
# A shell starts a background job with Ctrl-C ignored, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption(
        "--whole-projects",
        action="store_true",
        help="run every scenario and policy of each released project, not one of each kind",
    )


def pytest_collection_modifyitems(items):
    """Start the longest tests first, so that the other workers do the rest meanwhile."""
    longest = ("test_a_released_project_keeps", "test_a_released_program", "test_the_smoke_profile")
    items.sort(key=lambda item: not item.name.startswith(longest))


@pytest.fixture
def real_traces():
    """The folder of real traces, which are not part of the repository."""
    folder = os.environ.get("FOGCACHE_TRACES")
    if not folder:
        pytest.skip("FOGCACHE_TRACES does not name a folder of real traces")
    return Path(folder)


@pytest.fixture(scope="session")
def generated_traces(tmp_path_factory):
    """A folder of generated traces under the real ones' names."""
    from made_traces import write_twins

    return write_twins(tmp_path_factory.mktemp("traces"))


@pytest.fixture(params=["generated", "real"])
def traces(request):
    """Each of the two folders, for a check that holds on any ordinary trace."""
    return request.getfixturevalue(f"{request.param}_traces")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Run each test in an empty folder, so that none finds another's stored runs or modules."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())  # importing a user's policy adds its folder
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.delenv("OPTUNA_STORAGE", raising=False)
    known = set(sys.modules)
    yield
    for name in sys.modules.keys() - known:  # another test may write a module of the same name
        if str(getattr(sys.modules[name], "__dict__", {}).get("__file__")).startswith(
            f"{tmp_path}/"
        ):
            del sys.modules[name]


@pytest.fixture
def fogcache(monkeypatch, capsys):
    """Run the command in this process, check its exit status, and return what it printed."""
    from fogcache.cli.main import main

    def run(*arguments, status=0):
        monkeypatch.setattr("sys.argv", ["fogcache", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        printed = capsys.readouterr()
        assert ended.value.code == status, printed.err
        return printed

    return run
