"""Which column is the time, the item, the user, the node and the size."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from fogcache.support.errors import InputError, unknown
from fogcache.traces.table import Table, quoted

# For each role, names in ranks. Two names of the best rank present are an ambiguity.
_USUAL_NAMES = {
    "time": (
        "time timestamp ts datetime epoch unixtime unixtimestamp timelocal timeiso8601 timeutc "
        "timestamputc eventtime times timestamps timems timestampms tsms timeus timestampus "
        "timens timestampns edgestarttimestamp timegenerated startutc accesstime arrivaltime",
        "date day t msec clocktime createdat requestedat when",
    ),
    "item": (
        "item itemid url uri key object objectid obj objid objectkey movie movieid content "
        "contentid video videoid path requesturi requesturl requestpath clientrequesturi "
        "csuri csuristem productid pageid fileid cachekey",
        "request requestline file filename page resource asset assetid product lbn lba block",
        "id",
    ),
    "user": (
        "user userid uid username client clientid ip clientip ipaddress remoteaddr remoteip "
        "remotehost clienthost cip customerid visitorid",
        "host clientaddr",
    ),
    "node": (
        "node nodeid pop popid edge edgeid server serverid edgelocation xedgelocation "
        "edgecolocode colo",
    ),
    "size": (
        "size bytes sizebytes objectsize objsize filesize itemsize contentsize bodybytessent "
        "responsesize responsebytes edgeresponsebytes scbytes downstreamcontentsize",
        "bytessent contentlength",
    ),
    "method": ("method httpmethod requestmethod csmethod clientrequestmethod verb",),
    "status": (
        "status statuscode httpstatus httpstatuscode scstatus responsecode responsestatus "
        "edgeresponsestatus downstreamstatus",
        "response code",
    ),
}
ROLES = tuple(_USUAL_NAMES)
_MEANINGS = {
    name: (role, rank)
    for role, ranks in _USUAL_NAMES.items()
    for rank, names in enumerate(ranks)
    for name in names.split()
}
_QUERY_NAMES = {"csuriquery", "querystring", "query", "args"}
_CLOCK = r"^\d{1,2}:\d\d"

REQUEST_LINE = r"^([A-Z]+) +(\S.*?)(?: +HTTP/[\d.]+)? *$"


@dataclass
class Roles:
    """The position of each role's column.

    Three more keys name parts of a value: `date` goes before the time, `query` after the
    item, and `request` is the item's column when it holds `GET /url HTTP/1.1`.
    """

    positions: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def labels(self, table: Table) -> dict[str, str]:
        """Return the name of each role's column, or columns."""
        parts = {"time": ("date", "time"), "item": ("item", "query")}
        return {
            role: " + ".join(
                table.label(self.positions[part])
                for part in parts.get(role, (role,))
                if part in self.positions
            )
            for role in ROLES
            if role in self.positions
        }


def plain_name(name: str) -> str:
    """Return a column's name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def meaning_of(name: str) -> tuple[str, int] | None:
    """Return the role that a name suggests, with its rank: lower is surer."""
    for form in (name, re.sub(r"\s*[(\[].*", "", name)):
        if meaning := _MEANINGS.get(plain_name(form)):
            return meaning
    if "." in name and (meaning := _MEANINGS.get(plain_name(name.rpartition(".")[2]))):
        return meaning[0], meaning[1] + name.count(".")
    return None


def check_choices(columns: Mapping[str, str]) -> dict[str, str]:
    """Return the user's choice of columns, with the roles checked."""
    choices = {role.strip().lower(): str(column).strip() for role, column in columns.items()}
    for role in choices.keys() - set(ROLES):
        raise unknown("column role", role, ROLES)
    if choices.get("item", "").lower() == "none":
        raise InputError("a trace needs an item: give --column item=NAME_OR_NUMBER")
    return choices


def assign_roles(table: Table, choices: Mapping[str, str]) -> Roles:
    """Give each role the column that the user chose, or else the one with a usual name."""
    roles = Roles()
    positions = roles.positions
    for role, choice in choices.items():
        if choice.lower() != "none":
            positions[role] = _find(table, role, choice)
    for role in ("time", "item", "user", "node", "size"):
        if role not in choices:
            _recognise(table, role, roles)
    if "item" not in positions:
        raise InputError(
            f"no column is known to be the item; the columns are {_listing(table)}. Choose with "
            "--column item=NAME_OR_NUMBER, and likewise for time, user, node and size"
            + ("" if any(table.names) else "; if each whole line is one id, give --format ids")
        )
    if len(table.names) > 1 and "time" not in {*positions, *choices}:
        roles.notes.append("requests are in file order; --column time=NAME_OR_NUMBER sorts them")
    _add_parts(table, roles)
    _add_filter(table, choices, roles)
    return roles


def _find(table: Table, role: str, choice: str) -> int:
    for simplify in (str, plain_name):
        found = [at for at, name in enumerate(table.names) if simplify(name) == simplify(choice)]
        if len(found) > 1 and simplify(choice):
            raise _ambiguity(table, role, found)
        if found and simplify(choice):
            return found[0]
    if re.fullmatch("[0-9]{1,9}", choice) and 1 <= int(choice) <= len(table.names):
        return int(choice) - 1
    raise InputError(
        f"--column {role}: there is no column {quoted(choice)}; the columns are {_listing(table)}"
    )


def _recognise(table: Table, role: str, roles: Roles) -> None:
    ranks = {
        at: meaning[1]
        for at, name in enumerate(table.names)
        if (meaning := meaning_of(name))
        and meaning[0] == role
        and at not in roles.positions.values()
    }
    ranks = {at: rank for at, rank in ranks.items() if len(table.values(at))} or ranks
    if not ranks:
        return
    best = [at for at, rank in ranks.items() if rank == min(ranks.values())]
    are_copies = all(table.values(at).equals(table.values(best[0])) for at in best)
    if len(best) > 1 and (role == "item" or not are_copies):
        raise _ambiguity(table, role, best)
    roles.positions[role] = best[0]
    others = [quoted(table.names[at]) for at in ranks if at != best[0]]
    if others and not (role == "time" and table.mostly(best[0], _CLOCK)):
        roles.notes.append(
            f"the {role} is column {quoted(table.names[best[0]])}, not {' or '.join(others)}; "
            f"--column {role}=NAME changes that"
        )


def _add_parts(table: Table, roles: Roles) -> None:
    positions = roles.positions
    names = [plain_name(name) for name in table.names]
    if "time" in positions and table.mostly(positions["time"], _CLOCK):
        for at, name in enumerate(names):
            is_date = name in ("date", "day") or table.mostly(at, r"^\d+[-/.]\w+[-/.]\d+$")
            if is_date and at != positions["time"]:
                positions.setdefault("date", at)
    item = positions["item"]
    if table.mostly(item, r"^[A-Z]+ \S.* HTTP/[\d.]+$|^(GET|HEAD|POST) /"):
        positions["request"] = item
    elif names[item] in ("csuristem", "uri", "path") and not (
        table.values(item).str.contains("?", literal=True).any()
    ):
        for at, name in enumerate(names):
            if name in _QUERY_NAMES and at not in positions.values():
                positions.setdefault("query", at)


def _add_filter(table: Table, choices: Mapping[str, str], roles: Roles) -> None:
    """Keep the method and the status only as a pair, unless the user chose one of them."""
    positions = roles.positions
    for role in ("method", "status"):
        if role not in choices:
            _recognise(table, role, roles)
    if "request" in positions and "method" not in choices:
        positions.setdefault("method", positions["request"])
    found = [role for role in ("method", "status") if role in positions]
    if len(found) == 1 and not choices.keys() & {"method", "status"}:
        label = table.label(positions.pop(found[0]))
        roles.notes.append(
            f"every row counts, whatever its {found[0]}; to filter as in an access log, "
            f"give --column {found[0]}={quoted(label)}"
        )


def _ambiguity(table: Table, role: str, found: list[int]) -> InputError:
    columns = " and ".join(f"{quoted(table.names[at])} (column {at + 1})" for at in found[:10])
    return InputError(
        f"{columns} could each be the {role}; choose with --column {role}=NAME_OR_NUMBER"
    )


def _listing(table: Table) -> str:
    def describe(at: int) -> str:
        if table.names[at]:
            return f"{at + 1} {quoted(table.names[at])}"
        values = table.values(at)
        return f"{at + 1} (such as {quoted(values[0])})" if len(values) else f"{at + 1} (empty)"

    shown = ", ".join(describe(at) for at in range(min(len(table.names), 40)))
    return shown + (", ..." if len(table.names) > 40 else "")
