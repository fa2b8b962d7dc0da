"""The ledger's tables: of the claims, and of the papers."""

from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

from fogcache.report.claims.ledger import PaperLedger
from fogcache.report.claims.verdicts import OF_OUTCOME, Judgement, Verdict
from fogcache.report.page.table_formats import Cell, Table, estimate_columns

_HOLDING = {
    "Throughout": {Verdict.REPRODUCED},
    "As far as it was tried": {Verdict.RANGES_NOT_RUN, Verdict.NO_CONTROL},
    "At some assumed values": {Verdict.DEPENDS},
}
_REST = {
    "Refuted": {Verdict.NOT_REPRODUCED, Verdict.IMPOSSIBLE},
    "No truer than of a rival without the idea": {Verdict.SAYS_NOTHING},
    "Undecided": {Verdict.INCONCLUSIVE, Verdict.NOT_RUN, Verdict.CANNOT_RUN},
}
_PAPER_COLUMNS = ("scenario", "proposes", "holds", "does_not_hold", "idea")


def ledger_table(ledgers: Sequence[PaperLedger], profile: str) -> Table:
    """Return a row for each claim, and a record for each of its points."""
    listed = [(ledger, one) for ledger in ledgers for one in ledger.judgements]
    rows = [
        [Cell(text) for text in (ledger.scenario, one.claim.says, one.printed_verdict, one.verdict)]
        for ledger, one in listed
    ]
    records = [
        {"profile": profile, "scenario": ledger.scenario, "claim": one.name}
        | {"says": one.claim.says, "verdict": one.verdict, **point, "caveat": one.claim.caveat}
        | {"printed_verdict": one.printed_verdict, "control": one.control_name}
        | {"control_passes": one.ours.control_passes, "depends_on": one.depends_on}
        | {"leading_verdict": one.leading_verdict}
        for ledger, one in listed
        for point in list(_points(one)) or [{}]
    ]
    header = ["Scenario", "Claim", "As printed", "Repaired"]
    return Table("claims", header, rows, records, [f"Under the {profile} profile."], (0, 1, 2, 3))


def methods_table(ledgers: Sequence[PaperLedger]) -> Table | None:
    """Return each paper's method beside the baselines that the paper names."""
    rows, records = [], []
    for ledger in ledgers:
        if (paper := ledger.overview) and paper.margins:
            forms = (paper.printed_margins, paper.margins)
            texts = ["; ".join(map(str, margins)) or "not run" for margins in forms]
            rows.append([Cell(text) for text in (paper.margins[0].policy, ledger.scenario, *texts)])
            records += [
                {"scenario": ledger.scenario, "policy": margin.policy, "baseline": margin.rival}
                | estimate_columns("percent_above", margin.percent)
                for margins in forms
                for margin in margins
            ]
    header = ["Method", "Scenario", "As printed", "Repaired"]
    notes = ["Each margin is in cost, on the paper's own scenario."]
    return Table("methods", header, rows, records, notes, (0, 1, 2, 3)) if rows else None


def papers_table(ledgers: Sequence[PaperLedger]) -> Table | None:
    """Return what each paper proposes, what holds, what does not, and where its idea pays."""
    header = ["Paper", "Proposes", "What holds", "What does not", "Where its idea pays"]
    texts = [
        [one.scenario, paper.proposes, _grouped(one, _HOLDING), _grouped(one, _REST), paper.idea]
        for one in ledgers
        if (paper := one.overview)
    ]
    rows = [[Cell(text) for text in row] for row in texts]
    records = [dict(zip(_PAPER_COLUMNS, row, strict=True)) for row in texts]
    notes = ["A claim stands under its verdict as printed, where that form can run."]
    return Table("papers", header, rows, records, notes, tuple(range(5))) if rows else None


def _grouped(ledger: PaperLedger, openings: Mapping[str, Container[Verdict]]) -> str:
    """List a paper's claims in a sentence for each group of verdicts."""
    sentences = []
    for opening, verdicts in openings.items():
        claims = [
            one.claim.short or one.name.replace("-", " ")
            for one in ledger.judgements
            if one.claim.in_paper and one.leading_verdict in verdicts
        ]
        sentences += [f"{opening}: {'; '.join(claims)}."] if claims else []
    return " ".join(sentences) or "Nothing."


def _points(judgement: Judgement) -> Iterator[dict[str, Any]]:
    for found in judgement.findings:
        yield {
            "test": str(found.check.subject),
            "claimed": found.check.claimed,
            "measured": found.measured,
            **estimate_columns("estimate", found.estimate),
            "test_verdict": OF_OUTCOME[found.outcome],
        }
