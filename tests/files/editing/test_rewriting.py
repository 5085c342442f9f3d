"""A text is made to hold other data, and keeps all that need not change."""

import random
from copy import deepcopy
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

from sojourn.files.editing.rewriting import data_of, rewritten
from sojourn.files.emitting import block

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("*.yaml"))
TEXT = """\
# Title, with é and 😀
sojourn:   1
components:
    # the big one
    pump:   {count: 2,  price: '40 # net'}   # from the log
    valve:
        count: 1   # for now

        price: 7
structure:
  series:
  - pump   # first
  # then
  - valve
# The end
"""


def changed(text, change):
    data = data_of(text)
    change(data)
    result = rewritten(text, data)
    assert data_of(result) == data
    return result


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        (lambda d: d["components"]["pump"].update(count="3"), "count: 2,", "count: 3,"),
        (lambda d: d["components"]["pump"].update(age="1 h"), "net'}", "net', age: 1 h}"),
        (lambda d: d["components"]["pump"].pop("count"), "count: 2,  ", ""),
        (lambda d: d["components"]["pump"].pop("price"), ",  price: '40 # net'", ""),
        (lambda d: d["components"]["valve"].update(age="2"), "7\n", "7\n        age: 2\n"),
        (lambda d: d["components"]["valve"].pop("price"), "\n        price: 7", ""),
        (lambda d: d["structure"]["series"].insert(1, "a: b"), "first\n", 'first\n  - "a: b"\n'),
        (lambda d: d["structure"]["series"].pop(), "  - valve\n", ""),
        (lambda d: d.update(structure={"any": d["structure"]["series"]}), "series", "any"),
    ],
)
def test_only_what_changes_is_touched(change, old, new):
    assert changed(TEXT, change) == TEXT.replace(old, new)


def test_comments_within_what_is_replaced_move_above_it():
    result = changed(TEXT, lambda d: d.update(structure="pump"))
    assert result.endswith("# first\n# then\nstructure: pump\n# The end\n")


def test_an_alias_keeps_its_value_when_its_anchor_changes_or_goes():
    text = "a: &x {p: 1, q: 2}  # base\nb: *x\nc: {<<: *x, q: 3}\nd: &y [1]\ne: *y\n"
    assert "e: *y" in changed(text, lambda d: d["a"].update(p="9"))
    assert "b: {p: 1, q: 2}" in changed(text, lambda d: d.pop("a"))
    assert changed(text, lambda d: d["c"].update(p="5")) == text.replace("q: 3", "q: 3, p: 5")
    assert "# base" in changed(text, lambda d: d["c"].pop("p"))


def containers(value):
    if isinstance(value, dict | list):
        yield value
        for inner in value.values() if isinstance(value, dict) else value:
            yield from containers(inner)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_random_changes_keep_the_comments_and_agree_with_another_reader(path):
    rng, text = random.Random(path.name), path.read_text(encoding="utf-8")
    comments = [line for line in text.splitlines() if line.lstrip().startswith("#")]
    for step in range(8):
        data = data_of(text)
        owner = rng.choice(list(containers(data))[1:])
        keys = list(owner) if isinstance(owner, dict) else list(range(len(owner)))
        value = deepcopy(rng.choice(["x", "2 h", ["a", {"b": "c"}], {"k": "1", "of": ["p"] * 50}]))
        if (move := rng.randrange(3) if keys else 0) == 0 and isinstance(owner, dict):
            owner[f"new {step}"] = value
        elif move == 0:
            owner.insert(rng.randint(0, len(owner)), value)
        elif move == 1:
            owner[rng.choice(keys)] = value
        else:
            del owner[rng.choice(keys)]
        text = rewritten(text, data)
    assert YAML(typ="base", pure=True).load(text) == data
    assert list(data_of(text)) == list(data)
    assert all(line.strip() in text for line in comments)


names = st.text(st.characters(exclude_categories=["Cs"]), min_size=1, max_size=6) | st.sampled_from(
    ["null", "~", "- a", "a: b", "#", "*a", "&a", "[", "'", "1,000", "...", "---", " a", "%"]
)


@given(
    st.dictionaries(names.filter(lambda name: name != "<<"), names | st.lists(names), min_size=1)
)
def test_any_name_stays_text(data):
    assert data_of(block(data, 0)) == data
    assert data_of(rewritten("a: {b: [c]}\n", {"a": data})) == {"a": data}
