"""Sojourn beside its peers, on the same work in one run. docs/benchmarks.md explains the rows."""

import argparse
import math
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import chains
import diagrams
import draws
import galileo
import histories
import loops
import power
from measure import Run, in_turn, process, side

# A row: its title, the two runs, how closely their answers must agree, and which time to compare.
Row = tuple[str, Run, Run, float, str]


def storm(_: argparse.Namespace) -> Iterator[Row]:
    side(chains.ours, "priority", 16, repeats=1)  # Fills the kernel cache.
    ours, command, script, peer = in_turn(
        partial(side, chains.ours, "priority", 18),
        partial(chains.command, "priority", 18),
        *(partial(side, one, "priority", 18, repeats=1) for one in (chains.ours, chains.storm)),
        rounds=4,
    )
    yield "18 units, one crew (Storm)", ours, peer, 1e-4, "seconds"
    yield "18 units, one crew, as a whole command (Storm)", command, peer, 1e-4, "whole"
    yield "18 units, one crew, as a whole Python script (Storm)", script, peer, 1e-4, "whole"
    ours = side(chains.ours, "stiff", 3)
    if not agree(ours.answer, chains.stiff_truth(), 1e-12):
        raise SystemExit(f"the stiff chain is wrong: {ours}")
    yield (
        "Stiff 8-state chain (Storm)",
        ours,
        side(chains.storm, "stiff", 3, repeats=1, limit=20),
        1e-4,
        "seconds",
    )


def simulation(_: argparse.Namespace) -> Iterator[Row]:
    both = (histories.ours, histories.repyability)

    def timed(crews: int | None, threads: int, age: float | None = None) -> list[Run]:
        work = crews, threads, 20_000, age
        return in_turn(*(partial(side, one, *work, repeats=3) for one in both), rounds=4)

    for crews in (None, 2):
        for threads in (1, 2):
            title = (
                f"10 Weibull units, {crews or 'own'} crews, {threads} thread{'s' * (threads > 1)}"
            )
            yield f"{title} (RePyability)", *timed(crews, threads), 0.01, "seconds"
    runs = timed(2, 1, histories.REPLACED_AT)
    yield (
        "10 Weibull units, 2 crews, age replacement, 1 thread (RePyability)",
        *runs,
        0.03,
        "seconds",
    )
    with tempfile.TemporaryDirectory() as empty:
        first = [side(one, None, 1, 200, repeats=1, NUMBA_CACHE_DIR=empty) for one in both]
    yield "First simulation, compile included (RePyability)", *first, 0.1, "whole"


def voting(_: argparse.Namespace) -> Iterator[Row]:
    for title, repeats in (("", 400), (", in the first 20 calls", 20)):
        runs = (side(one, repeats=repeats) for one in (diagrams.ours, diagrams.repyability))
        yield f"50-of-100 at 1,000 times{title} (RePyability)", *runs, 1e-9, "seconds"


def trees(options: argparse.Namespace) -> Iterator[Row]:
    if options.aralia is None:
        print("The fault trees are skipped: give --aralia FOLDER.", file=sys.stderr)
        return
    runs = diagrams.trees(options.aralia)
    yield "Aralia trees, start-up aside (SCRAM)", *runs, 1e-5, "seconds"
    yield "Aralia trees, as whole processes (SCRAM)", *runs, 1e-5, "whole"


def events(options: argparse.Namespace) -> Iterator[Row]:
    if options.pwr is None:
        print("The event trees are skipped: give --pwr FOLDER.", file=sys.stderr)
        return
    for path in sorted(options.pwr.glob("*.xml")):
        runs = (diagrams.event_tree(path, peer) for peer in (False, True))
        yield f"Event tree {path.stem}, as a whole process (SCRAM)", *runs, 1e-5, "whole"


def dynamic(options: argparse.Namespace) -> Iterator[Row]:
    """Trees that Storm solves within a tenth of a second share one row."""
    if options.dft is None:
        print("The dynamic trees are skipped: give --dft FOLDER.", file=sys.stderr)
        return
    small: list[tuple[Run, Run]] = []
    for path in map(str, sorted(options.dft.glob("*.dft"))):
        ours, peer = side(galileo.ours, path, repeats=5), side(galileo.storm, path, True, limit=30)
        title = Path(path).stem
        if not (ours.failure or peer.failure or agree(ours.answer, peer.answer, 1e-4)):
            print(f"With symmetry, Storm gives {peer.answer} for {title}.", file=sys.stderr)
            check = side(galileo.storm, path, False, repeats=1, limit=300)
            peer = Run(check.answer or peer.answer, peer.seconds, peer.whole, peer.megabytes)
        if peer.failure and not peer.failure.startswith("no answer"):
            print(f"Storm does not read {title}: {peer.failure}", file=sys.stderr)
        elif not (ours.failure or peer.failure) and peer.seconds < 0.1:
            small.append((ours, peer))
        else:
            yield f"Dynamic tree {title} (Storm)", ours, peer, 1e-4, "seconds"
    together = (
        Run(
            [run.answer[0] for run in runs],
            sum(run.seconds for run in runs),
            sum(run.whole for run in runs),
            max(run.megabytes for run in runs),
        )
        for runs in zip(*small, strict=True)
    )
    if small:
        yield f"{len(small)} small dynamic trees together (Storm)", *together, 1e-4, "seconds"


def uncertainty(options: argparse.Namespace) -> Iterator[Row]:
    for name in draws.TREES if options.aralia else ():
        path = options.aralia / f"{name}.xml"
        ours, peer = draws.tree(path, False), draws.tree(path, True)
        running = side(draws.running, str(path))
        yield f"10,000 draws of {name}, start-up aside (SCRAM)", running, peer, 0.1, "seconds"
        yield f"10,000 draws of {name}, as a whole process (SCRAM)", ours, peer, 0.1, "whole"
    count, sample = 8192, 128
    for name in draws.SMALL:
        ours, few = side(draws.drawn, name, count, repeats=2), side(draws.fresh, name, sample)
        peer = replace(few, seconds=few.seconds * count / sample)
        yield f"{count:,} draws of {name} (as many fresh solves)", ours, peer, 0, "seconds"


def adequacy(_: argparse.Namespace) -> Iterator[Row]:
    for title, from_file in (("", False), (", reading our files too", True)):
        runs = (side(one, from_file, repeats=50) for one in (power.ours, power.gen_adequacy))
        yield f"RTS-79{title} (gen-adequacy)", *runs, 2e-4, "seconds"


def safety(_: argparse.Namespace) -> Iterator[Row]:
    runs = (side(loops.pfd, method, repeats=2) for method in ("exact", "simulation"))
    yield "PFDavg of a safety loop (simulating it to 0.2%)", *runs, 0.005, "seconds"


def start(_: argparse.Namespace) -> Iterator[Row]:
    def best(*words: object) -> Run:
        run = min((process([sys.executable, *words]) for _ in range(9)), key=lambda r: r.whole)
        return Run([], run.seconds, run.whole, run.megabytes, run.failure)

    imports = best("-c", "import numpy, scipy.linalg, scipy.special")
    for name in ("radar", "four-state", "shocks-slow-repair"):
        ours = best("-m", "sojourn", "solve", power.MODEL.with_name(f"{name}.yaml"))
        yield f"Solving {name}.yaml (importing SciPy)", ours, imports, 0, "whole"


def precision(_: argparse.Namespace) -> Iterator[Row]:
    import plants  # It loads Sojourn, whose memory every later child process would be charged.

    ours = side(plants.ours, SOJOURN_THREADS="1")
    peer = side(plants.repyability, 0.01 * ours.answer[0])
    yield "A plant of 40 stages to ±1%, 1 thread (RePyability)", ours, peer, 0.02, "seconds"


GROUPS: dict[str, Callable[[argparse.Namespace], Iterator[Row]]] = {
    group.__name__: group
    for group in (
        storm,
        simulation,
        voting,
        trees,
        events,
        dynamic,
        uncertainty,
        adequacy,
        safety,
        start,
        precision,
    )
}


def agree(ours: list[float], theirs: list[float], tolerance: float) -> bool:
    pairs = zip(ours, theirs, strict=True)
    return all(math.isclose(a, b, rel_tol=tolerance, abs_tol=1e-300) for a, b in pairs)


def compare(rows: Iterator[Row]) -> bool:
    sound = True
    for title, ours, peer, tolerance, time in rows:
        times = [run.failure or f"{getattr(run, time):.3g} s" for run in (ours, peer)]
        ratio = f"{getattr(peer, time) / getattr(ours, time):.3g}"
        if ours.failure or not (peer.failure or agree(ours.answer, peer.answer, tolerance)):
            sound, ratio = False, f"ANSWERS DIFFER: {ours.answer} and {peer.answer}"
        elif peer.failure:  # A peer may run out of time, but any other failure is the benchmark's.
            sound, ratio = sound and peer.failure.startswith("no answer"), "none"
        memory = f"{ours.megabytes:.0f} / {peer.megabytes:.0f}"
        print(f"| {title} | {times[0]} | {times[1]} | {ratio} | {memory} |", flush=True)
    return sound


def scale() -> bool:
    import scaling

    print("\n| Work | Sizes | Seconds | Growth | Peak MB |\n|---|---|---|---|---|")
    sound = True
    for name, (_, *sizes) in scaling.CASES.items():
        small, large = (side(scaling.prepare, name, size, repeats=2) for size in sizes)
        sound &= not (small.failure or large.failure)
        print(
            f"| {name} | {sizes[0]:,}; {sizes[1]:,} | {small.seconds:.2g}; {large.seconds:.2g} "
            f"| {small.failure or large.failure or f'{large.seconds / small.seconds:.1f}'} "
            f"| {small.megabytes:.0f}; {large.megabytes:.0f} |",
            flush=True,
        )
    return sound


def default_runs() -> bool:
    import plants

    return plants.table()


def page() -> bool:
    import editing

    return editing.table()


TABLES = {"plants": default_runs, "page": page, "scaling": scale}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join([*GROUPS, *TABLES])}")
    parser.add_argument("--aralia", type=Path, help="a folder of the Aralia trees, as XML")
    parser.add_argument("--pwr", type=Path, help="a folder of event trees of the generic PWR")
    parser.add_argument("--dft", type=Path, help="a folder of Galileo files")
    options = parser.parse_args()
    wanted = options.groups or [*GROUPS, *TABLES]
    if unknown := set(wanted) - {*GROUPS, *TABLES}:
        parser.error(f"unknown groups: {', '.join(sorted(unknown))}")
    if set(wanted) & set(GROUPS):
        print("| Work (peer) | Sojourn | Peer | Times as fast | Peak MB, ours / peer |")
        print("|---|---|---|---|---|")
    sound = [compare(GROUPS[name](options)) for name in wanted if name in GROUPS]
    return 0 if all([*sound, *(TABLES[name]() for name in wanted if name in TABLES)]) else 1


if __name__ == "__main__":
    sys.exit(main())
