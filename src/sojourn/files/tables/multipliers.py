"""Multipliers in headers, as in `thousand hours`, `MTTF (x1000 h)` and `rate per 10^6 h`."""

import re
from typing import NamedTuple

_WORDS = {"hundred": 1e2, "thousand": 1e3, "tsd": 1e3, "million": 1e6, "mio": 1e6, "billion": 1e9}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_HOURS = r"(?:h|hrs?|hours)(?![a-z])"
_ZEROS = r"1(?:0{2,9}|(?:[,. ']000){1,3})(?![\d.,])(?:s(?= of|\)|\]|$))?"
# Digits elsewhere are more often part of a name, as in `wind 100` and `box 1E2`.
_SET_APART = r"(?:(?<=[(\[x×*/])(?<![a-z]x)|(?<=[x×*/] )(?<![a-z]x )|(?<=per[ _])|(?<=\bin )|^)"
_MULTIPLIER = re.compile(
    r"(?P<per>(?<![a-z])per[ _]|/ ?)?(?:(?<![a-z])(?:in[ _]|[x×*] ?)|× ?)?(?:"
    rf"(?<![a-z])(?P<word>{'|'.join(_WORDS)})s?\.?(?![a-z])"
    r"|(?<![\d.])(?:10 ?(?:\^|\*\*)|10(?=[-−][1-9] ?/)|(?<=[(\[])e(?=[-−])"
    rf"|{_SET_APART}1(?:\.0)?e|(?<![a-z])1(?:\.0)?e(?=[-−+]|\d[ _]?{_HOURS}))"
    r"(?P<power>[-−+]?\d\d?)(?!\d)"
    rf"|(?P<zeros>{_SET_APART}{_ZEROS}"
    rf"|(?<=[ _])1000(?=[ _]?{_HOURS}))"
    rf"|(?P<kilo>(?<![\w,.])['’]?000['’]?s?(?![\w,.])"
    rf"|(?<![a-z\d])(?:k|kilo)(?=[ -]?{_HOURS})|(?<=[(\[])k(?=[ )\]]))"
    r")(?:[ _]of)?[ _-]?"
)


class Multiplier(NamedTuple):
    """`per` says that the numbers are for each `size`, and not in lots of it."""

    size: float = 1.0
    per: bool = False


def with_carets(text: str) -> str:
    """10³ as 10^3, before Unicode's folding makes it 103."""
    return re.sub("(?<=10)[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda power: "^" + power[0].translate(_RAISED), text)


def taken_out(header: str) -> tuple[str, Multiplier]:
    """A header in lower case without its multiplier, if it has exactly one."""
    matches = list(_MULTIPLIER.finditer(header))
    if len(matches) != 1:
        return header, Multiplier()
    match = matches[0]
    if match["power"]:
        size = 10.0 ** int(match["power"].replace("−", "-"))
    elif match["zeros"]:
        size = 10.0 ** match["zeros"].count("0")
    else:
        size = _WORDS.get(match["word"], 1e3)
    before, after = header[: match.start()], header[match.end() :]
    per = match["per"] if match["per"] and after.strip(" )]") else ""
    rest = re.sub(r"[(\[] *[)\]]|(?<=[(\[]) +|[ ,]+(?=[)\]])", "", f"{before} {per}{after}")
    rest = " ".join(rest.split()).strip(" ,_")
    return (rest, Multiplier(size, bool(match["per"]))) if rest else (header, Multiplier())
