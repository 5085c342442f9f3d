"""A safety function in words: its PFDavg, risk reduction factor and band."""

from collections.abc import Iterator

from sojourn.analysis.bands import LOW_DEMAND, band
from sojourn.analysis.result import Measure, Result
from sojourn.numerics.estimate import Estimate, within
from sojourn.report.phrases import stated

CAVEAT = "the band alone does not cover architectural or systematic requirements."


def sentences(result: Result, stops: str = "", cause: str = "") -> Iterator[str]:
    """Of a result that has `sil`. `stops` and `cause` are clauses about the PFDavg."""
    if pfd := result.get("steady_unavailability"):
        factor = f", a risk reduction factor of {stated(reduction(pfd))}" if pfd.value else ""
        yield (
            f"the long-run average probability of failure on demand (PFDavg) is {stated(pfd)}"
            f"{stops}{factor}, which is {band_text(pfd)}{cause.replace('; that', '; the PFDavg')}."
        )
    else:
        level, error = result["sil"].value, result["sil"].error
        edge = ", or across its edge" * bool(error)
        yield f"the average probability of failure on demand is {_within(level, level)}{edge}."
    yield CAVEAT
    if often := result.get("pfh"):
        yield f"undetected failures fail the function at a rate (PFH) of {stated(often)} an hour."


def reduction(pfd: Measure) -> Measure:
    factor = within(1.0) / Estimate(pfd.value, pfd.error)
    return Measure(factor.value, factor.error, sampled=pfd.sampled)


def band_text(measure: Measure, limits: tuple[float, ...] = LOW_DEMAND) -> str:
    """Every band that its error reaches."""
    return _within(*(band(measure.value + side * measure.error, limits) for side in (1, -1)))


def _within(worst: int, best: int) -> str:
    if not best:
        return "short of SIL 1"
    if worst == best:
        return f"in the band of SIL {best}"
    return f"between the bands of SIL {worst} and SIL {best}" if worst else f"at best SIL {best}"
