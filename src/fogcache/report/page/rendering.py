"""Filling the templates of the page and its Markdown twin."""

import base64
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from fogcache.report.claims.ledger import PaperLedger, count_verdicts
from fogcache.report.claims.wording import in_a_sentence, method, other_verdict, result
from fogcache.report.figures.canvas import DOTS_PER_INCH
from fogcache.report.page.ledger_table import methods_table, papers_table
from fogcache.report.page.scenario_section import Picture, Section
from fogcache.report.page.table_formats import SHADE_LIMITS, SHADES, Table
from fogcache.report.text import counted, file_name, markdown

SIGNATURE = "<!-- Written by fogcache, which will replace it. -->"


@dataclass(frozen=True)
class TrainingSection:
    answer: str
    curves: Picture
    test: Table
    transfer: Table


@dataclass(frozen=True)
class Report:
    sections: list[Section]
    profile: str
    summary: Table | None
    """None when there is one scenario, whose ranking is the answer."""
    ledgers: list[PaperLedger]
    ledger_picture: Picture | None
    intervals: str
    training: TrainingSection | None = None

    @property
    def title(self) -> str:
        if len(self.sections) == 1:
            return f"Caching policies on {self.sections[0].name}"
        return "Cooperative edge caching, beside the bound"

    @property
    def scope(self) -> str:
        count = len({s.policy for section in self.sections for s in section.standings})
        policies = "1 policy" if count == 1 else f"{count} policies"
        scenarios = counted(len(self.sections), "scenario")
        return f"{policies} on {scenarios}, under the {self.profile} profile. {self.intervals}"


def render(template: str, **context: Any) -> str:
    environment = Environment(
        loader=PackageLoader("fogcache.report.page"),
        autoescape=template.endswith(".html"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals |= {"shades": SHADES, "shade_limits": SHADE_LIMITS}
    environment.filters |= {
        "md": markdown,
        "anchor": file_name,
        "embedded": _embedded,
        "counts": count_verdicts,
        "result": result,
        "method": method,
        "other_verdict": other_verdict,
        "in_a_sentence": in_a_sentence,
        "methods_table": methods_table,
        "papers_table": papers_table,
    }
    return f"{SIGNATURE}\n" + environment.get_template(f"{template}.jinja").render(context)


def _embedded(png: Path) -> dict[str, Any]:
    """Return the attributes of an ``img`` that holds a PNG file. Its header gives the size."""
    content = png.read_bytes()
    width, height = (int.from_bytes(content[at : at + 4]) * 112 // DOTS_PER_INCH for at in (16, 20))
    source = "data:image/png;base64," + base64.b64encode(content).decode()
    return {"src": source, "width": width, "height": height}
