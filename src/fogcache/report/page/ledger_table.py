"""The ledger's tables: of the claims, and of the papers."""

from collections.abc import Iterator, Sequence
from typing import Any

from fogcache.report.claims.ledger import PaperLedger
from fogcache.report.claims.verdicts import OF_OUTCOME, Judgement, Verdict
from fogcache.report.page.table_formats import Cell, Table, estimate_columns
from fogcache.report.statistics.many_points import Outcome

_ALWAYS, _UNTRIED, _SOMETIMES = "Throughout", "As far as it was tried", "At some assumed values"
_BOTH, _REPAIRED = "With or without the idea", "Only once repaired"
_REFUTED, _UNDECIDED = "Not reproduced", "Undecided"
_ELSEWHERE = "Fails at our values, and elsewhere holds without the idea too"
_HOLDING = (_ALWAYS, _UNTRIED, _SOMETIMES, _REPAIRED, _BOTH)
_REST = (_REFUTED, _ELSEWHERE, _UNDECIDED)
_GROUPS = {
    Verdict.REPRODUCED: _ALWAYS,
    Verdict.RANGES_NOT_RUN: _UNTRIED,
    Verdict.NO_CONTROL: _UNTRIED,
    Verdict.DEPENDS: _SOMETIMES,
    Verdict.NOT_REPRODUCED: _REFUTED,
    Verdict.IMPOSSIBLE: _REFUTED,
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
            forms = (paper.printed_margins or [], paper.margins)
            texts = ["; ".join(map(str, margins)) or "not run" for margins in forms]
            texts[0] = "no such form can run" if paper.printed_margins is None else texts[0]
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


def _grouped(ledger: PaperLedger, groups: Sequence[str]) -> str:
    """List a paper's claims in a sentence for each of these groups."""
    claims: dict[str, list[str]] = {group: [] for group in groups}
    for one in ledger.judgements:
        if one.claim.in_paper and (group := _group_of(one)) in claims:
            claims[group].append(one.claim.short or one.name.replace("-", " "))
    sentences = [f"{group}: {'; '.join(own)}." for group, own in claims.items() if own]
    return " ".join(sentences) or "Nothing."


def _group_of(judgement: Judgement) -> str:
    verdict = judgement.leading_verdict
    if (
        verdict not in (Verdict.REPRODUCED, Verdict.DEPENDS)
        and judgement.verdict == Verdict.REPRODUCED
    ):
        return _REPAIRED
    if verdict == Verdict.SAYS_NOTHING:
        return _BOTH if judgement.leading.evidence.outcome == Outcome.HOLDS else _ELSEWHERE
    return _GROUPS.get(verdict, _UNDECIDED)


def _points(judgement: Judgement) -> Iterator[dict[str, Any]]:
    for found in judgement.findings:
        yield {
            "test": str(found.check.subject),
            "claimed": found.check.claimed,
            "measured": found.measured,
            **estimate_columns("estimate", found.estimate),
            "test_verdict": OF_OUTCOME[found.outcome],
        }
