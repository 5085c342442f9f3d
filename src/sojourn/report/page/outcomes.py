"""The section of a report on the sequences, and on what lies behind each outcome or top gate."""

from collections.abc import Iterator
from dataclasses import replace

from sojourn.model.event_trees import Tree
from sojourn.report.findings import Findings
from sojourn.report.layout import Table
from sojourn.report.outcomes import sequence_columns
from sojourn.report.page.causes import cut_set_table, importance_table
from sojourn.report.page.section import Section, left_out
from sojourn.report.phrases import span_text
from sojourn.report.wording import counted

_MOST_EXPLAINED, _MOST_SEQUENCES = 40, 300


def outcomes_section(findings: Findings) -> Section:
    model, main = findings.model, findings.main
    lead = []
    if any(one.over for name, one in main.items() if name.startswith(("outcome", "failure_p"))):
        lead.append(f"These figures are for {span_text(max(main.times), main.time_unit)}.")
    if model.event_trees:
        lead.append(
            "A cut set leads to its outcome if all other units work. Its figure leaves out the "
            "chance that they do, so an outcome is not the sum of its cut sets. A failure that "
            "leads away from an outcome has a negative criticality for it."
        )
    explained = list(_explained(findings))
    missing = left_out(findings, "outcomes")
    if (more := len(explained) - _MOST_EXPLAINED) > 0:
        missing.append(f"The tables of {more:,} more; sojourn solve gives them.")
    trees = list(model._initiators.items())[:_MOST_EXPLAINED]
    return Section(
        "outcomes",
        "Outcomes" if model.event_trees else "Top gates",
        lead=lead,
        tables=[
            *(_sequences(name, tree, findings) for name, tree in trees),
            *(table for tables in explained[:_MOST_EXPLAINED] for table in tables),
        ],
        points_title="Left out",
        points=missing,
    )


def _sequences(name: str, tree: Tree, findings: Findings) -> Table:
    columns = sequence_columns(name, tree, findings.sequences) if findings.sequences else {}
    rows = [
        [str(place + 1), ", ".join(map(" ".join, one.steps)), one.outcome]
        + [cells[place] for cells in columns.values()]
        for place, one in enumerate(tree._sequences[:_MOST_SEQUENCES])
    ]
    more = len(tree._sequences) - len(rows)
    footer = f"The other {counted(more, 'sequence')} are not listed." * bool(more)
    return Table(f"Sequences of {name}", ["no.", "path", "outcome", *columns], rows, footer)


def _explained(findings: Findings) -> Iterator[list[Table]]:
    """An outcome that no failure leads to has nothing to explain."""
    for key, causes in findings.by_outcome.items():
        if "cut_sets" in causes and not causes["cut_sets"].value:
            continue
        tables = [cut_set_table(causes, "It")[0]] if "cut_sets" in causes else []
        if "criticality" in causes and causes["criticality"].value:
            tables.append(importance_table(causes, coherent=True)[0])
        yield [replace(table, title=f"{table.title} of {key}") for table in tables]
