"""The statements of a Galileo file, each checked on its own."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from sojourn import limits
from sojourn.errors import InputError, Origin, quoted, suggestion

SPARES = ("wsp", "csp", "hsp")
DEPENDENCIES = ("fdep", "pdep")
RESTRICTIONS = ("seq", "mutex")

_GATES = ("and", "or", "pand", "por", *SPARES, "fdep", *RESTRICTIONS)
_ATTRIBUTES = ("lambda", "prob", "phases", "dorm")
_TOKEN = re.compile(
    r'(?P<skip>\s+|//[^\n]*|/\*.*?\*/)|(?P<name>"[^"\n]*")|(?P<sign>[;=])'
    r'|(?P<word>(?:[^\s;="/]|/(?![/*]))+)|(?P<stray>.)',
    re.DOTALL,
)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_VOTE = re.compile(r"vot([0-9]{1,9})|([0-9]{1,9})of([0-9]{1,9})")


@dataclass(frozen=True)
class Token:
    text: str
    origin: Origin
    kind: str


@dataclass
class Statement:
    """A gate of the type `word`, or an event, which has none. `numbers` has the attributes, or the
    `k` of a vote, or the `probability` of a dependency."""

    name: str
    origin: Origin
    word: str = ""
    inputs: list[Token] = field(default_factory=list)
    numbers: dict[str, float] = field(default_factory=dict)

    def error(self, message: str) -> InputError:
        return InputError(message, self.origin)


def parse(text: str, file: str) -> tuple[Token, dict[str, Statement]]:
    """The name of the top event, and the elements by name."""
    top, found = None, dict[str, Statement]()
    for head, *rest in _split(text, file):
        if head.kind == "word" and head.text.lower() == "toplevel":
            if top or len(rest) != 1 or rest[0].kind == "sign":
                message = 'a file has one toplevel, with one name, as in: toplevel "System";'
                raise InputError(message, head.origin)
            top = rest[0]
            continue
        one = _statement(head, rest)
        if (other := found.setdefault(one.name, one)) is not one:
            raise one.error(f"{quoted(one.name)} is already defined, at line {other.origin.line}")
        if len(found) > limits.GALILEO_ELEMENTS:
            raise one.error(f"the file has over {limits.GALILEO_ELEMENTS:,} gates and events")
    if top is None:
        raise InputError('the file names no top event; add: toplevel "NAME";', Origin(file))
    return top, found


def _split(text: str, file: str) -> Iterator[list[Token]]:
    tokens: list[Token] = []
    line = 1
    for count, match in enumerate(_TOKEN.finditer(text)):
        kind, word = match.lastgroup or "", match[0]
        if kind == "skip":
            line += word.count("\n")
            continue
        origin = Origin(file, line)
        if count > limits.MODEL_FILE_ITEMS:
            raise InputError(f"the file has over {limits.MODEL_FILE_ITEMS:,} words", origin)
        if kind == "stray":
            raise InputError(
                f"this {'quote' if word == chr(34) else 'comment'} is not closed", origin
            )
        if word != ";":
            tokens.append(Token(word[1:-1] if kind == "name" else word, origin, kind))
        elif tokens:
            yield tokens
            tokens = []
    if tokens:
        raise InputError("this statement does not end in a semicolon", tokens[0].origin)


def _statement(head: Token, rest: list[Token]) -> Statement:
    one = Statement(head.text, head.origin)
    if head.kind == "word" and head.text.lower() == "param":
        raise one.error("param is not read; write the number in its place, and vary it with sweep")
    if head.kind == "sign" or not head.text.strip() or not rest:
        raise one.error("a statement is a name, and then a gate with its inputs, or attributes")
    word = rest[0].text.lower()
    if word == "pdep" and len(rest) > 2 and rest[1].text == "=":
        one.word, one.inputs = word, rest[3:]
        one.numbers["probability"] = _number(word, rest[2], 1)
    elif word in ("pand<", "por<") and len(rest) > 1 and rest[1].text == "=":
        one.word, one.inputs = word[:-1], rest[2:]
    elif len(rest) > 1 and rest[1].kind == "sign":
        return _event(one, rest)
    else:
        one.word, one.inputs = re.sub("^(pand|por)-incl$", r"\1", word), rest[1:]
        _check_gate(one, rest[0])
    for token in one.inputs:
        if token.kind == "sign":
            message = f"the gate {quoted(one.name)} has an =; is a semicolon missing before it?"
            raise InputError(message, token.origin)
    if len(one.inputs) < (least := 1 + (one.word in DEPENDENCIES + RESTRICTIONS)):
        raise one.error(f"{one.word} needs at least {('one input', 'two inputs')[least - 1]}")
    return one


def _check_gate(one: Statement, given: Token) -> None:
    if vote := _VOTE.fullmatch(one.word):
        k, count = int(vote[1] or vote[2]), len(one.inputs)
        if vote[3] and int(vote[3]) != count:
            raise one.error(f"{one.word} needs {int(vote[3]):,} inputs, and it has {count:,}")
        if not 1 <= k <= count:
            raise one.error(f"{one.word} must count from 1 to {count:,}, the number of its inputs")
        one.word, one.numbers["k"] = "vote", k
    elif one.word not in _GATES or given.kind != "word":
        hint = suggestion(one.word, [*_GATES, "2of3", "vot2", "pdep=P"])
        raise InputError(f"the gate {quoted(given.text)} is not read; {hint}", given.origin)


def _event(one: Statement, rest: list[Token]) -> Statement:
    for at in range(0, len(rest), 3):
        key, *given = rest[at : at + 3]
        name = key.text.lower()
        if len(given) < 2 or given[0].kind != "sign":
            message = f"{quoted(key.text)} is no attribute=value; is a semicolon missing before it?"
            raise InputError(message, key.origin)
        if name not in _ATTRIBUTES:
            message = (
                f"the attribute {quoted(key.text)} is not read, and leaving it out could change "
                "the answer; an event takes lambda, prob, phases and dorm"
            )
            raise InputError(message, key.origin)
        if name in one.numbers:
            raise InputError(f"{quoted(one.name)} has {name} twice", key.origin)
        one.numbers[name] = _number(name, given[1], 1 if name == "prob" else math.inf)
    numbers = one.numbers
    if ("lambda" in numbers) == ("prob" in numbers):
        raise one.error(f"{quoted(one.name)} needs either lambda or prob")
    phases = numbers.get("phases", 1)
    if phases % 1 or phases < 1 or ("phases" in numbers and "prob" in numbers):
        raise one.error("phases is a whole number from 1 up, and goes with lambda")
    return one


def _number(key: str, token: Token, most: float) -> float:
    value = float(token.text) if _NUMBER.fullmatch(token.text) else math.nan
    if not (0 <= value <= most and math.isfinite(value)):
        wanted = "from 0 to 1" if most == 1 else "of 0 or more"
        raise InputError(f"{key} must be a number {wanted}, not {quoted(token.text)}", token.origin)
    return value
