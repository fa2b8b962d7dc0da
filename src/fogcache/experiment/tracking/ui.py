"""MLflow's web pages, and links to the view of them that one wants first."""

import json
import os
import sys
from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple, NoReturn

from fogcache.experiment.tracking.address import store_address, store_name
from fogcache.experiment.tracking.client import ENVIRONMENT, mlflow_settings, open_client
from fogcache.experiment.tracking.outbox import track
from fogcache.support.terminal import printable


class _View(NamedTuple):
    """Some of an experiment's runs, ordered by the first of the metrics that are shown."""

    key: str
    title: str
    search: str
    metrics: tuple[str, ...]

    def as_tag(self) -> str:
        """Return it as MLflow's Share button stores a view, in a tag of the experiment."""
        columns = [f"metrics.`{name}`" for name in self.metrics]
        state = {
            "searchFilter": self.search,
            "orderByKey": columns[0],
            "orderByAsc": True,
            "selectedColumns": columns,
            "columnOrder": ["attributes.`Run Name`"],
            "columnWidths": {"attributes.`Run Name`": 280},
        }
        return json.dumps(state)


_VIEWS = (
    _View(
        "headline",
        "The headline runs, cheapest first:",
        "tags.kind = 'result' and tags.sweep = 'main'",
        ("cost", "delay_ms", "edge_hit_rate", "local_hit_rate"),
    ),
    _View(
        "training",
        "The training runs, by validation cost:",
        "tags.kind = 'training'",
        ("best_val_cost", "policy/best_episode", "policy/episodes", "seconds"),
    ),
)
_WITHOUT_LANGUAGE_MODELS = {
    "MLFLOW_ENABLE_AI_GATEWAY": "false",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
}
"""These parts of MLflow's server would fetch a catalogue from the web, and start nine processes."""


def serve_ui(arguments: Sequence[str]) -> NoReturn:
    """Print the links. Unless runs go to a server, become one, on the loopback address."""
    environment = ENVIRONMENT | _WITHOUT_LANGUAGE_MODELS | dict(os.environ)
    parser = ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--host", "-h", default="127.0.0.1")
    parser.add_argument("--port", "-p", default=os.environ.get("MLFLOW_PORT", "5000"))
    given, _ = parser.parse_known_args(arguments)
    is_served = store_address().startswith("http")
    track([])
    try:
        sections = find_links(store_name() if is_served else f"http://{given.host}:{given.port}")
    except Exception as error:  # MLflow passes on whatever its many stores raise
        sys.exit(printable(f"error: cannot open {store_name()}: {error}"))
    if not sections:
        print("No runs have been logged yet.")
    for title, links in sections.items():
        print(title)
        for name, link in links.items():
            print(f"  {printable(name):{max(map(len, links))}}  {link}")
    sys.stdout.flush()
    if is_served:
        sys.exit(0)
    command = [sys.executable, "-m", "mlflow", "ui", "--host", "127.0.0.1", "--workers", "1"]
    command += ["--backend-store-uri", store_address(), *arguments]
    os.execve(sys.executable, command, environment)


@mlflow_settings()
def find_links(site: str) -> dict[str, dict[str, str]]:
    """Store each view in the experiments that have its runs. Return the links, under titles."""
    client, sections = open_client(), defaultdict[str, dict[str, str]](dict)
    for view, experiment in product(_VIEWS, client.search_experiments(order_by=["creation_time"])):
        number = experiment.experiment_id
        if client.search_runs([number], view.search, max_results=1):
            client.set_experiment_tag(number, f"mlflow.sharedViewState.{view.key}", view.as_tag())
            query = f"viewStateShareKey={view.key}&workflowType=machine_learning"
            sections[view.title][experiment.name] = f"{site}/#/experiments/{number}/runs?{query}"
    if _VIEWS[-1].title in sections:
        link = f"{site}/#/models?workflowType=machine_learning"
        sections["The registered models, with their champions:"]["all"] = link
    return sections
