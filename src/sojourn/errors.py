"""The errors that Sojourn raises, and where in a file they come from."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True, slots=True)
class Origin:
    """A place in a user's file."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class SojournError(Exception):
    """Anything that Sojourn refuses or cannot do. It prints as `FILE:LINE: message`.

    `key` names the argument at fault, so that a file reader can point at that key's own line.
    """

    def __init__(self, message: str, origin: Origin | None = None, key: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.origin = origin
        self.key = key

    def __str__(self) -> str:
        return located(self.message, self.origin)


class InputError(SojournError, ValueError):
    """A model, table or option is wrong."""


class PastLimitError(InputError):
    """A whole number is above the `most` that it may be."""

    most = 0


class MeasureError(InputError):
    """The measure does not exist for this model."""


class MethodError(SojournError):
    """No method reached an answer: it did not converge, or it outgrew a limit.

    `details` tells the longer story, for those who ask.
    """

    details = ""

    def because(self, details: str) -> Self:
        self.details = details
        return self


class UnansweredError(MethodError):
    """Every method refused the `measure`. The `reason` says what to do."""

    def __init__(self, measure: str, reason: str = "", details: str = "") -> None:
        super().__init__(f"{measure} could not be worked out: {reason}")
        self.measure, self.reason, self.details = measure, reason, details
        if details:
            self.add_note(details)


class NotApplicableError(MethodError):
    """This method does not cover the model, and the message says why. The next one is tried."""


class TooLargeError(NotApplicableError):
    """This method covers such models, but this one is past its limit on size."""


def located(message: str, origin: Origin | None) -> str:
    return f"{origin}: {message}" if origin else message


def quoted(text: object, most: int = 60) -> str:
    """A user's text, made safe and short enough for a one-line message."""
    text = str(text)
    return repr(text if len(text) <= most else text[: most - 3] + "...")


def listed(names: Iterable[object], most: int = 12) -> str:
    """`a, b, c`, cut short when there are many."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else the choices."""
    choices = list(known)
    listing = f"the choices are {listed(choices, 20)}" if choices else "none is defined"
    return nearest(word, choices) or listing


def nearest(word: object, known: Iterable[str]) -> str | None:
    """What to write in place of an unknown word, if anything known is near it."""
    import difflib

    from sojourn.advice import advice

    choices = list(known)
    if instead := advice(str(word), choices[:100]):
        return instead
    by_case = {choice.lower(): choice for choice in choices[:5000]}
    close = difflib.get_close_matches(str(word)[:100].lower(), by_case, n=1, cutoff=0.6)
    return f"did you mean {quoted(by_case[close[0]])}?" if close else None
