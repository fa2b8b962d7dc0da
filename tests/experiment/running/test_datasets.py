from pathlib import Path

import pytest

from fogcache import InputError
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.scenario import load_scenario
from fogcache.experiment.data import files as datasets
from fogcache.experiment.running.datasets import Datasets
from fogcache.workloads.recipe import Recipe


@pytest.mark.parametrize("name", Conf().names("scenario"))
def test_a_stored_dataset_is_the_generated_one(name, monkeypatch):
    scenario, folder = load_scenario(Conf("smoke"), name), Path("data [*]")
    generated = scenario.workload(3)
    Datasets(folder).store(scenario, 3)
    monkeypatch.delattr(Recipe, "draw")
    assert Datasets(folder).get(scenario, 3).digest == generated.digest


def test_seeds_differ_and_capacity_does_not():
    scenario = load_scenario(Conf("smoke"), "fran-marl")
    first = Datasets().get(scenario, 0).digest
    assert Datasets().get(scenario.changed({"capacity": 7}), 0).digest == first
    assert Datasets().get(scenario, 1).digest != first


def test_a_later_format_is_refused(monkeypatch):
    workload = load_scenario(Conf("smoke"), "fran-fdrl").workload(0)
    with monkeypatch.context() as later:
        later.setattr(datasets, "DATASET_VERSION", 3)
        datasets.write_workload(Path("d"), workload)
    with pytest.raises(InputError, match="format version 3"):
        datasets.read_workload(Path("d"))


@pytest.mark.parametrize(("items", "distributions"), [(50, 64), (20_000, 0)])
def test_the_laws_of_a_changing_skew_are_stored(items, distributions):
    workload = load_scenario(Conf("smoke"), "fran-fdrl", {"demand.items": items}).workload(0)
    datasets.write_workload(Path("d"), workload)
    of_slot, popularity = datasets.read_workload(Path("d")).distributions
    assert of_slot.tolist() == workload.distributions.of_slot.tolist()
    assert popularity.shape == (distributions, 5, items)
    assert popularity.sum(axis=0) == pytest.approx(distributions * workload.popularity)


def stored(name):
    scenario = load_scenario(Conf("smoke"), name)
    Datasets(Path("data")).store(scenario, 0)
    return scenario, next(Path("data").rglob("requests.parquet")).parent


@pytest.mark.parametrize("table", ["items", "popularity", "channel"])
def test_a_dataset_that_lacks_a_table_is_refused(table):
    scenario, folder = stored("fran-marl")
    (folder / f"{table}.parquet").unlink()
    with pytest.raises(InputError, match=f"{folder}/{table}.parquet is missing; .*dvc repro"):
        Datasets(Path("data")).get(scenario, 0)


@pytest.mark.parametrize("kept", [0, 0.5, 0.99])
@pytest.mark.parametrize("table", ["requests", "popularity"])
def test_a_truncated_table_is_named_and_left_alone(table, kept):
    scenario, folder = stored("fran-marl")
    path = folder / f"{table}.parquet"
    path.write_bytes(cut := path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=f"{path} is damaged; .*dvc repro"):
        Datasets(Path("data")).get(scenario, 0)
    assert path.read_bytes() == cut


@pytest.mark.parametrize("tables", [["laws"], ["slots"], ["laws", "slots"]])
def test_a_dataset_without_its_laws_is_generated_again(tables):
    scenario, folder = stored("fran-fdrl")
    for table in tables:
        (folder / f"{table}.parquet").unlink()
    assert len(Datasets(Path("data")).get(scenario, 0).distributions.popularity) == 64
