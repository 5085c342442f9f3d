"""The command line and the tally of the scripts that check one random model after another."""

import argparse
from collections import Counter
from collections.abc import Callable, Iterable

import sojourn as sj


def check_seeds(
    description: str,
    kinds: list[str],
    models: int,
    verdicts: Callable[[str, int], Iterable[str]],
    success: str,
) -> None:
    """The first kind is the default. A model counts as compared if a verdict holds `success`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--kind", choices=kinds, default=kinds[0])
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--models", type=int, default=models, help="how many are to be compared")
    options, counts, compared = parser.parse_args(), Counter(), 0
    seed = options.first
    while compared < options.models:
        found = []
        try:
            for verdict in verdicts(options.kind, seed):
                found.append(verdict)
        except sj.SojournError:
            found.append("refused")
        except Exception as error:
            found.append("crashes")
            print(f"seed {seed} crashes: {error!r}", flush=True)
        counts.update(found)
        compared += any(success in one for one in found)
        seed += 1
        if seed % 100 == 0 or compared == options.models:
            print(f"{compared:,} models compared, up to seed {seed:,}: {dict(counts)}", flush=True)
