from pathlib import Path

import pytest

from fogcache import compare, dataset
from fogcache.workloads.positions import read_positions

PLAIN = "kind,x_m,y_m\nnode,0,0\nnode,300.5,0\nuser,30,40\nuser,300.5,-7\nuser,290.5,0\n"
PLACED = {"radio.positions": "places.csv", "demand.users": 3, "nodes": 2}


def test_users_belong_to_the_nearest_node_at_their_true_distance():
    Path("places.csv").write_text(PLAIN)
    data = dataset("fran-marl", overrides=PLACED, profile="smoke")
    links = data.requests.select("user", "node", "distance_m").unique().sort("user")
    assert links.rows() == [(0, 0, 50), (1, 1, 7), (2, 1, 10)]
    assert data.nodes.select("x_m", "y_m").rows() == [(0, 0), (300.5, 0)]
    assert data.users["x_m"].to_list() == [30, 300.5, 290.5]


def test_with_nodes_alone_users_stand_around_them():
    Path("places.csv").write_text("x_m,y_m\n0,0\n5000,0\n0,9000\n")
    data = dataset("fran-marl", overrides={"radio.positions": "places.csv", "nodes": None})
    both = data.users.join(data.nodes, on="node")
    assert both["node"].n_unique() == 3
    assert (
        ((both["x_m"] - both["x_m_right"]) ** 2 + (both["y_m"] - both["y_m_right"]) ** 2) <= 1e4
    ).all()


def test_an_edited_file_gives_new_runs():
    costs = set()
    for text in (PLAIN, PLAIN.replace("30,40", "90,40")):
        Path("places.csv").write_text(text)
        costs.add(
            compare("fran-marl", policies="lru", overrides=PLACED, profile="smoke")["cost"][0]
        )
    assert len(costs) == 2


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").upper().encode("utf-16"),
        f"# surveyed\n\n{PLAIN},,\n".replace(",", " , ").encode(),
        "".join(f'"a, b",{line}\n' for line in PLAIN.replace("_m", "").split()).encode(),
    ],
)
def test_a_file_is_read_as_people_save_it(content):
    Path("places.csv").write_bytes(content)
    nodes, users = read_positions("places.csv")
    assert nodes.tolist() == [[0, 0], [300.5, 0]]
    assert users.tolist() == [[30, 40], [300.5, -7], [290.5, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("30,40", "30,north"), "places.csv: line 4: y_m is 'north'"),
        (PLAIN.replace("30,40", "nan,40"), "line 4: x_m is 'nan'"),
        (PLAIN.replace("30,40", "30"), "line 4: y_m is ''"),
        (PLAIN.replace("30,40", "30,5,40"), "line 4: it has 4 values"),
        (PLAIN.replace("user,30,", "car,30,"), "line 4: kind is 'car'"),
        (PLAIN.replace("x_m,y_m", "lat,lon"), "line 1: the header must name x_m and y_m"),
        (PLAIN.replace("kind", "role"), "line 4: it seems to be a user's"),
        (PLAIN + "node,1,1\n", "places 3 nodes, and the scenario has 2"),
        (PLAIN + "user,1,1\n", "set demand.users to 4"),
        ("", "it has 0 nodes"),
        (None, "cannot read the positions places.csv"),
    ],
)
def test_a_bad_file_gets_status_2_with_the_line(text, message, fogcache):
    if text is not None:
        Path("places.csv").write_text(text)
    changes = [part for key, value in PLACED.items() for part in ("--set", f"{key}={value}")]
    assert message in fogcache("compare", "fran-marl", "-p", "lru", *changes, status=2).err
