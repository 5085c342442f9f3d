"""What yes and no mean in a column of statuses, where its header says."""

import re

from sojourn.fitting.columns import words

_FAILED = {
    *("failed", "fail", "fails", "failure", "failures", "fault", "faulty", "defective", "broken"),
    *("broke", "dead", "died", "death", "event", "observed", "uncensored", "ausgefallen"),
}
_RUNNING = {
    *("censored", "censoring", "censor", "cens", "rightcensored", "suspended", "suspension"),
    *("survived", "surviving", "survivor", "running", "alive", "working", "works", "operating"),
    *("operational", "functional", "functioning", "active", "healthy", "intact", "ok", "unfailed"),
    *("inservice", "inuse", "inoperation"),
}
_NEGATIONS = {"not", "no", "non", "never", "without"}
_FILLERS = {"flag", "indicator", "ind", "status", "yet", "now", "yn", "occurred"}
_LEGEND = re.compile(r"\b(?:y(?:es)? ?/ ?no?|true ?/ ?false|1 ?/ ?0|0 ?/ ?1)\b|\b1 ?= ?(?:yes\b)?")
# Survival analysis writes 1 for a failure under these. Yes and no have no such custom.
_CODED = {"status", "state", "outcome", "delta", "d", "fs", "fors", "statefors"}


def yes_means_failed(header: str) -> bool | None:
    """None unless the header ends in a word of one sense, and has no word of the other."""
    said = words(_LEGEND.sub(" ", " ".join(re.split("(?<=[a-z])(?=[A-Z])", header)).casefold()))
    text = re.sub(r"\bin (service|use|operation)\b", r"in\1", " ".join(said))
    said = [word for word in re.sub(r"^(.*) free$", r"no \1", text).split() if word not in _FILLERS]
    if said == ["c"]:  # SurPyval's name for its marks of censoring
        return False
    if not said or said[-1] not in _FAILED | _RUNNING or "0" in said:
        return None
    if set(said) & _FAILED and set(said) & _RUNNING:
        return None
    return (said[-1] in _FAILED) != (sum(word in _NEGATIONS for word in said) % 2 == 1)


def is_coded(header: str) -> bool:
    return "".join(word for word in words(header) if word not in ("code", "flag")) in _CODED
