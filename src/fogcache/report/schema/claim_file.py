"""The files in ``conf/claim``."""

from collections.abc import Container, Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.running.results import MAIN
from fogcache.report.schema.measures import Label, Measure, Picks, handed_down
from fogcache.support.errors import InputError
from fogcache.support.settings import Settings


class Part(Measure):
    """One test of a claim. It must hold in each of its cases, and against each rival."""

    check: Literal["below", "above", "within", "at_most", "at_least", "rises", "falls", "improves"]
    policy: str
    against: Picks = ()
    percent: float = Field(0, ge=0)
    value: float | None = None
    tolerance: float = Field(0, ge=0)
    """How far short of `percent` or `value` still counts, in the same unit."""
    during: Literal["scored", "warmup", "end"] | tuple[float, float | None] = "scored"
    """`end` is the last quarter. For `improves` it is the start, by default the first point."""
    settling_percent: float | None = Field(None, gt=0)
    """Measures the time taken to come this close to the final level."""

    @model_validator(mode="after")
    def _has_what_its_check_needs(self) -> Self:
        compares = self.check in ("below", "above", "within")
        if compares != bool(self.against):
            raise InputError(f"{self.check} {'needs' if compares else 'takes no'} against")
        reaches = self.check in ("at_most", "at_least")
        if reaches != (self.value is not None):
            raise InputError(f"{self.check} {'needs' if reaches else 'takes no'} value")
        if self.check == "within" and not self.percent:
            raise InputError("within needs percent")
        if reaches and self.percent:
            raise InputError(f"{self.check} takes no percent")
        if self.check in ("rises", "falls") and self.sweep == MAIN:
            raise InputError(f"{self.check} needs a sweep")
        if self.settling_percent and self.during != "scored":
            raise InputError("settling_percent reads the whole run, so it takes no during")
        if self.check == "improves" and (self.settling_percent or self.during == "end"):
            raise InputError("improves compares the start with the end; give it a part of its own")
        return self

    def renamed(self, names: Mapping[str, str]) -> Self:
        """Return this part with other policies, as its subject and as its rivals."""
        rivals = [
            pick.model_copy(update={"policy": names[pick.policy]}) if pick.policy in names else pick
            for pick in self.against
        ]
        policy = names.get(self.policy, self.policy)
        return self.model_copy(update={"policy": policy, "against": tuple(rivals)})


class Variant(Settings):
    """A claim with some keys changed in every part, or with `parts` of its own."""

    label: Label = ""
    changes: dict[str, Any] = Field(default_factory=dict)
    parts: tuple[Part, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _gather_changes(cls, values: Any) -> Any:
        values = {"policy": values} if isinstance(values, str) else values
        if not isinstance(values, Mapping):
            return values
        if "parts" in values:
            return handed_down(values, ("label", "parts"), "parts")
        changes = {key: value for key, value in values.items() if key != "label"}
        return {"label": values.get("label", ""), "changes": changes}

    def of(self, parts: Sequence[Part]) -> tuple[Part, ...]:
        return self.parts or tuple(map(self._changed, parts))

    def without(self, keys: Container[str]) -> Self:
        kept = {key: value for key, value in self.changes.items() if key not in keys}
        return self.model_copy(update={"changes": kept})

    def _changed(self, part: Part) -> Part:
        part = part.renamed({part.policy: str(self.changes.get("policy", part.policy))})
        keys = part.model_dump(exclude_unset=True)
        if self.changes.get("sweep", part.sweep) != part.sweep:
            keys.pop("cases", None)
        return Part.parse(keys | self.changes, "with its changes")


class Assumption(Settings):
    """A value that the paper leaves open, and the other values at which a claim is tried."""

    name: str
    ours: Label = ""
    """The value in the claim's own test."""
    values: dict[Label, Variant] = Field(default_factory=dict)
    swept: Variant | None = None
    """The block's other keys. They name a sweep, each of whose cases is one value."""
    control: Variant | None = None
    """Takes the place of the claim's own at these values."""

    @model_validator(mode="before")
    @classmethod
    def _gather_sweep(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        own = {key: values[key] for key in ("name", "ours", "values", "control") if key in values}
        swept = {key: value for key, value in values.items() if key not in own}
        if bool(own.get("values")) == bool(swept) or (swept and "sweep" not in swept):
            raise InputError("an assumed value needs a sweep or values, and not both")
        return own | {"swept": swept or None}


class Claim(Settings):
    says: str
    short: str = ""
    """A few words that stand for it in the table of papers. By default, its name."""
    in_paper: bool = True
    """False for a claim that is listed with a paper's, and counted as our own."""
    caveat: str = ""
    """Which assumed values and departures bear on the verdict."""
    parts: tuple[Part, ...] = Field(min_length=1)
    control: Variant | None = None
    """What ought to fail the claim."""
    printed: Variant | None = None
    """The paper's own form, where that is a setting and not a policy."""
    assumed: tuple[Assumption, ...] | None = None
    """Empty says that the claim rests on no assumed value; None leaves that unknown."""

    @model_validator(mode="before")
    @classmethod
    def _share_keys(cls, values: Any) -> Any:
        return handed_down(values, cls.model_fields, "parts")

    @model_validator(mode="after")
    def _variants_are_valid(self) -> Self:
        for variant in self.variants():
            variant.of(self.parts)
        return self

    def variants(self) -> list[Variant]:
        tried = [v for one in self.assumed or () for v in (one.swept, *one.values.values())]
        controls = [self.control, *(one.control for one in self.assumed or ())]
        return [variant for variant in (*controls, self.printed, *tried) if variant]


class Idea(Settings):
    """The setting in which a paper's idea should matter most."""

    where: str
    """The opening words of a sentence."""
    sweep: str
    scenario: str | None = None
    """Where the sweep is, if that is not the paper's own scenario."""
    without: str
    """The sweep's policy that is the method without the idea."""
    label: str
    """Words for that policy."""


class Summary(Settings):
    """A paper's row in the tables that open the report and the ledger."""

    proposes: str
    method: str
    baselines: tuple[str, ...] = ()
    idea: Idea | None = None


class ClaimFile(Settings):
    paper: str = ""
    """Who makes the claims: authors and title."""
    summary: Summary | None = None
    printed: dict[str, str | None] = Field(default_factory=dict)
    """Maps each modified policy to its as-published variant, or to None if that cannot run."""
    claims: dict[str, Claim] = Field(default_factory=dict)


def load_claims(conf: Conf, scenario: str) -> ClaimFile:
    if scenario not in conf.names("claim"):
        return ClaimFile()
    path = conf.path("claim", scenario)
    return ClaimFile.parse(conf.read_entries("claim", scenario), str(path))
