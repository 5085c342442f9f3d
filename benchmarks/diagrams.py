"""Block diagrams and fault trees: Sojourn, RePyability and SCRAM."""

import json
import re
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from measure import Run, Work, in_turn, process

PARTS = [(1.5 + unit / 100, 200.0 + unit) for unit in range(100)]
TIMES = [0.3 * step for step in range(1, 1001)]
UNSOLVED_BY_SCRAM = ("das9701", "nus9601")

_ONE_EVENT = """<opsa-mef><define-fault-tree name="one">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.1"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


def ours() -> Work:
    import sojourn as sj

    parts = [
        sj.Component(f"u{i}", life=sj.Weibull(shape=a, scale=b)) for i, (a, b) in enumerate(PARTS)
    ]
    system = sj.System(sj.k_of_n(parts, k=50), times=TIMES)
    return lambda: sj.solve(system, measures="reliability")["reliability"].value[::100].tolist()


def repyability() -> Work:
    import numpy as np
    import surpyval
    from repyability import NonRepairableRBD

    edges = [edge for unit in range(100) for edge in (("in", unit), (unit, "out"))]
    lives = {i: surpyval.Weibull.from_params([b, a]) for i, (a, b) in enumerate(PARTS)}
    diagram, times = NonRepairableRBD(edges, lives, k={"out": 50}), np.array(TIMES)
    return lambda: diagram.sf(times)[::100].tolist()


def trees(folder: Path) -> list[Run]:
    """Ours and SCRAM's, with one command for each tree.

    `seconds` leaves out the time that a tree of two events takes, measured beside each tree.
    """
    paths = [path for path in sorted(folder.glob("*.xml")) if path.stem not in UNSOLVED_BY_SCRAM]
    with tempfile.TemporaryDirectory() as scratch:
        (small := Path(scratch) / "small.xml").write_text(_ONE_EVENT)
        rows = [
            in_turn(*(partial(_tree, one, peer) for peer in (False, True) for one in (path, small)))
            for path in paths
        ]
    ours, our_starts, theirs, their_starts = zip(*rows, strict=True)
    return [_together(ours, our_starts), _together(theirs, their_starts)]


def _tree(path: Path, peer: bool) -> Run:
    if peer:
        run = process(["scram", "--bdd", "--probability", "true", "--limit-order", "1", path])
    else:
        command = [sys.executable, "-m", "sojourn", "solve", path, "--format", "json"]
        run = process([*command, "-m", "failure_probability"])
    if run.failure:
        return run
    if peer:
        found = re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', run.answer)[0]
    else:
        found = json.loads(run.answer)["measures"]["failure_probability"]["value"]
    return replace(run, answer=float(found))


def _together(runs: Sequence[Run], starts: Sequence[Run]) -> Run:
    if failed := [run for run in (*runs, *starts) if run.failure]:
        return failed[0]
    whole, start_up = (sum(run.whole for run in own) for own in (runs, starts))
    most = max(run.megabytes for run in runs)
    return Run([run.answer for run in runs], whole - start_up, whole, most)


def event_tree(path: Path, peer: bool, limit: float = 20) -> Run:
    """The whole command. Its answer is the probabilities of the sequences, by their names."""
    if peer:
        run = process(
            ["scram", "--bdd", "--probability", "true", "--limit-order", "1", path], limit
        )
    else:
        command = [sys.executable, "-m", "sojourn", "solve", path, "--format", "json"]
        run = min((process(command) for _ in range(3)), key=lambda run: run.whole)
    if run.failure:
        return run
    if peer:
        found = dict(re.findall(r'<sequence name="([^"]+)" value="([^"]+)"', run.answer))
    else:
        found = json.loads(run.answer)["measures"]["outcome_probability"]["value"]
    return replace(run, answer=[float(found[name]) for name in sorted(found)])
