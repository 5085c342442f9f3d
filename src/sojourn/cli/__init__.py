"""The `sojourn` command."""

from sojourn.cli.dispatch import main

__all__ = ["main"]
