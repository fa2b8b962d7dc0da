"""Two processes, in folders of their own, share one study."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import optuna
import pytest
from commands import environment, free_port, wait_for

pytestmark = pytest.mark.slow


@pytest.fixture
def postgresql():
    """The address of a server of the test's own, on the loopback address."""
    programs = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not programs:
        pytest.skip("Debian's package postgresql is not installed")
    user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs[-1].with_name(program), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        port = free_port()
        run("initdb", "--username=fogcache", "--auth=trust", "--no-sync", "--no-locale", "-EUTF8")
        options = f"-p {port} -h 127.0.0.1 -c unix_socket_directories= -c fsync=off"
        run("pg_ctl", "start", "--wait", "--log=log", f"--options={options}")
        try:
            yield f"postgresql+psycopg://fogcache@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "stop", "--mode=immediate")


def start(folder, storage, trials, **variables):
    Path(folder).mkdir()
    command = f"tune fran-fdrl -p own_policies:Meeting --trials {trials} --profile smoke --jobs 1"
    variables = environment(OPTUNA_STORAGE=storage, **variables)
    arguments = [sys.executable, "-m", "fogcache", *command.split(), "--no-track"]
    return subprocess.Popen(arguments, cwd=folder, env=variables, stdout=subprocess.DEVNULL)


def numbers_tried(storage):
    (name,) = optuna.get_all_study_names(storage)
    trials = optuna.load_study(study_name=name, storage=storage).trials
    assert all(trial.state.is_finished() for trial in trials)
    return [trial.params["number"] for trial in trials]


def test_on_postgresql_they_run_trials_at_once_and_never_the_same(postgresql, tmp_path):
    with (
        start("one", postgresql, 6, MEETING_FOLDER=str(tmp_path)) as one,
        start("two", postgresql, 6, MEETING_FOLDER=str(tmp_path)) as two,
    ):
        try:
            wait_for(lambda: len(list(tmp_path.glob("waits-*"))) == 2 or one.poll() or two.poll())
        finally:
            (tmp_path / "go").touch()
    assert (one.returncode, two.returncode) == (0, 0)
    tried = numbers_tried(postgresql)
    assert (tried[0], sorted(tried)) == (1, list(range(1, 13)))


def test_on_one_sqlite_file_they_take_turns(tmp_path):
    storage = f"sqlite:///{tmp_path}/shared.db"
    with start("one", storage, 6) as one, start("two", storage, 6) as two:
        pass
    assert (one.returncode, two.returncode) == (0, 0)
    assert sorted(numbers_tried(storage)) == list(range(1, 13))
