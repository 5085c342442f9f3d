"""A report put together: its findings, their check, and the page that shows them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from sojourn.analysis.methods import kind_named
from sojourn.analysis.notes import LeftOut, fact_of
from sojourn.analysis.solve import Request
from sojourn.analysis.task import Sampling
from sojourn.analysis.verify import Verification
from sojourn.analysis.verify import verify as cross_check
from sojourn.errors import MethodError
from sojourn.model.base import Model
from sojourn.numerics.budget import Budget
from sojourn.report import describe
from sojourn.report.findings import Findings
from sojourn.report.layout import Table
from sojourn.report.markup import filled
from sojourn.report.page.check import check_section, verdict_text
from sojourn.report.page.fingerprint import fingerprint
from sojourn.report.page.inquiry import work_out
from sojourn.report.page.ranges import add_ranges
from sojourn.report.page.section import Section
from sojourn.report.page.sections import sections
from sojourn.report.summary import glosses, sentences
from sojourn.report.wording import number
from sojourn.version import __version__

_MOST_WARNINGS = 20


@dataclass(frozen=True)
class Report:
    """`check` is the verification, or why there is none, if one was asked for."""

    findings: Findings
    method: str
    sampling: Sampling
    check: Verification | str | None

    @property
    def passed(self) -> bool:
        return not isinstance(self.check, Verification) or self.check.passed

    @property
    def warnings(self) -> tuple[str, ...]:
        found = list(self.findings.main.warnings)
        if isinstance(self.check, Verification) and not self.passed:
            found.insert(0, verdict_text(self.check))
        return tuple(found)


def prepare(model: Model, request: Request, verify: bool, budget: Budget) -> Report:
    with model._blamed():
        seconds = budget.left
        findings = work_out(model, request, budget)
        add_ranges(findings, request, budget, seconds)
        check = _checked(findings, request, budget) if verify else None
    return Report(findings, request.method, request.sampling, check)


def _checked(findings: Findings, request: Request, budget: Budget) -> Verification | str:
    model, main = findings.model, findings.main
    if not any(method.sampled for method in kind_named(model.kind).methods):
        return f"A model of kind {model.kind} is not simulated, so there is no check."
    names = tuple(name for name, one in main.items() if not one.sampled)
    if not names:
        return "Every number here comes from simulation, so there is no exact one to check."
    chosen = replace(request, measures=names if request.measures else (), times=main.times or None)
    try:
        return cross_check(model, chosen, budget)
    except MethodError as error:
        return f"No check could be made: {error.message}."


def page(report: Report, files: Sequence[tuple[str, str]] = ()) -> str:
    """`files` are the names and hashes of the files that the model was read from."""
    findings, warnings = report.findings, merged_warnings(report.warnings)
    said = sentences(findings)
    verdict = [verdict_text(report.check)] if isinstance(report.check, Verification) else []
    checked = [] if report.check is None else [check_section(report.check)]
    return filled(
        "report.html",
        version=__version__,
        title=describe.title(findings.model),
        kind=describe.kind_text(findings.model),
        sentences=[*said, *verdict],
        glosses=glosses(said, findings),
        warnings=warnings,
        sections=[*sections(findings), *checked, _record(report, files)],
    )


def merged_warnings(warnings: Iterable[str]) -> list[str]:
    """Measures that are left out for one reason share a line, and a long list is cut short."""
    lines: dict[str, list[str]] = {}
    for warning in warnings:
        if fact := fact_of(warning, LeftOut):
            lines.setdefault(fact.reason, []).append(fact.measure)
        else:
            lines[warning] = []
    found = [f"Left out, {', '.join(names)}: {t}" if names else t for t, names in lines.items()]
    if (more := len(found) - _MOST_WARNINGS) > 0:
        found[_MOST_WARNINGS:] = [f"And {more:,} more, which sojourn solve lists."]
    return found


def _record(report: Report, files: Sequence[tuple[str, str]]) -> Section:
    findings, sampling = report.findings, report.sampling
    seeds = (
        getattr(one, "seed", None) for one in (*findings.results, findings.spread, report.check)
    )
    seed = next((seed for seed in seeds if seed is not None), None)
    rows = [
        ["Sojourn", __version__],
        *([f"SHA-256 of {name}", digest] for name, digest in files),
        ["model hash", fingerprint(findings.model)],
        ["choice of method", report.method],
        ["seed", "none: nothing was simulated" if seed is None else str(seed)],
    ]
    rows += [[key, number(v)] for key in ("tolerance", "runs") if (v := getattr(sampling, key))]
    footer = (
        "The model hash is a SHA-256 of the model as it was understood, with its tables and "
        "parameter values. Comments and layout do not change it."
    )
    return Section("record", "Record", tables=[Table("", ["item", "value"], rows, footer)])
