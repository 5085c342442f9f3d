"""Names and elements as Open-PSA XML writes them."""

import re
from functools import cache
from html import escape
from xml.parsers import expat

from sojourn.files.openpsa.elements import OWN_NAME

_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def identifier(name: str) -> str:
    """Letters of any script are kept, if XML allows them in a name."""
    kept = "".join(x if x not in ".:- \t\r\n" and _is_name(f"a{x}") else " " for x in name)
    own = "-".join(kept.split()) or "unnamed"
    return own if _is_name(own[0]) else f"_{own}"


@cache
def _is_name(text: str) -> bool:
    """Expat has the strict, older table of letters that SCRAM's validator has too."""
    try:
        expat.ParserCreate().Parse(f"<{text}x/>".encode(errors="replace"), True)
    except expat.ExpatError:
        return False
    return True


def label(name: str, written: str, indent: str = "", **more: str) -> list[str]:
    """The label is for people, and the attribute gives the name back when the file is read."""
    text = escape(_NOT_IN_XML.sub("?", name))
    pairs = ({} if name == written else {OWN_NAME: text}) | more
    attributes = "".join(f'<attribute name="{key}" value="{v}"/>' for key, v in pairs.items())
    return [
        *[f"{indent}<label>{text}</label>"] * (name != written),
        *[f"{indent}<attributes>{attributes}</attributes>"] * bool(pairs),
    ]


def element(tag: str, lines: list[str], attributes: str = "") -> list[str]:
    return [f"<{tag}{attributes}>", *(f"  {line}" for line in lines), f"</{tag}>"]


def float_element(number: float) -> str:
    return f'<float value="{float(number)!r}"/>'
