import copy
import json
import re

import jsonschema
import pytest
from ruamel.yaml import YAML

import sojourn as sj
from sojourn.files.examples import folder
from sojourn.files.load import read_model
from sojourn.files.schema import json_schema

VALIDATOR = jsonschema.Draft202012Validator(json_schema())
DROP = object()
# What only the reader can know: whether names exist, and how several values fit together.
BEYOND_A_SCHEMA = re.compile(
    "unknown (parameter|component|state|mode|spare)|needs a demand|sum to|no file|no link|wear"
    "|must lie between low|above low"
    "|steps, but|MTTF of 0|its distribution can be|there (is|are) (only )?\\d|a number is missing"
)
LIFE = {"life": {"exponential": {"mean": 5}}}


def refusal(document):
    try:
        read_model(json.dumps(document), folder() / "model.yaml", {}, [])
    except sj.InputError as error:
        return error.message
    return None


def system(component=LIFE, **more):
    return {"sojourn": 1, "kind": "system", "components": {"a": component}, "structure": "a"} | more


@pytest.mark.parametrize(
    ("document", "valid"),
    [
        (system(sojourn="1", name=True, time_unit="Days"), True),
        (system(LIFE | {"tested_every": "1 year", "staggered": "true"}), True),
        (system({"life": {"lognormal": {"median": 3, "sigma": 1}}}), True),
        (system(times={"to": 5, "points": 3}), True),
        ({"sojourn": 1, "kind": "system", "components": "equipment.csv"}, True),
        ({"sojourn": 1, "kind": "system", "components": {"a": LIFE}}, False),
        (system(time_unit="fortnight"), False),
        (system(fault_tree="a"), False),
        (system({}), False),
        (system(LIFE | {"probability": 0.1}), False),
        (system({"probability": 1.5}), False),
        (system({"probability": 0.5, "repair": {"fixed": 1}}), False),
        (system(LIFE | {"staggered": "yes"}), False),
        (system(LIFE | {"count": 1.5}), False),
        (system({"life": {"exponential": {"mean": 1, "rate": 1}}}), False),
        (system({"life": {"gamma": {"shape": 2}}}), False),
        (system({"life": {"lognormal": {"mu": 1, "sd": 1}}}), False),
        (system({"life": {"empirical": []}}), False),
        (system(structure={"series": []}), False),
        (system(times=[-1]), False),
    ],
)
def test_the_schema_and_the_reader_agree(document, valid):
    assert (VALIDATOR.is_valid(document), refusal(document) is None) == (valid, valid)


def places(value, path=()):
    if isinstance(value, list | dict):
        for key in list(value if isinstance(value, dict) else range(len(value))[:1]):
            yield (*path, key)
            yield from places(value[key], (*path, key))


def changed(document, path, value):
    inner = document = copy.deepcopy(document)
    for key in path[:-1]:
        inner = inner[key]
    if value is DROP:
        del inner[path[-1]]
    else:
        inner[path[-1]] = value
    return document


def test_they_agree_when_any_key_of_an_example_is_dropped_or_changed():
    seen, differing = set(), []
    for file in sorted(folder().glob("*.yaml")):
        document = json.loads(json.dumps(YAML(typ="safe", pure=True).load(file)))
        for path in places(document) if file.stat().st_size < 3000 else ():
            named = {"parameters", "components", "blocks", "eccentricity"} & set(path[-2:-1])
            if named or (key := (document["kind"], *path[-1:])) in seen:
                continue
            seen.add(key)
            for value in (DROP, None, -1, 1.5, [], {}):
                other = changed(document, path, value)
                valid, why = VALIDATOR.is_valid(other), refusal(other)
                if valid != (why is None) and not (why and BEYOND_A_SCHEMA.search(why)):
                    differing.append((file.name, path, value, why))
    assert len(seen) > 80
    assert not differing


@pytest.mark.parametrize("sign", ["\u2028", "\u2029", "\x85"])
@pytest.mark.parametrize("last", ["", "blocks: {b: {series: [a]}, c:d: a}"])
def test_only_a_line_feed_or_a_return_ends_a_comment(tmp_path, sign, last):
    text = (
        f"sojourn: 1\nkind: system\n# was{sign}time_unit: year\nname: x{sign}y\n"
        f"components: {{a: {{probability: 0.1}}}}\nstructure: a\n{last}\n"
    )
    (path := tmp_path / "m.yaml").write_text(text, encoding="utf-8")
    model = sj.load(path)
    assert (model.time_unit, model.name) == ("hour", f"x{sign}y")
    assert any(":3: U+" in warning for warning in sj.solve(model).warnings)
    path.write_text(text + "nonsense: 1\n", encoding="utf-8")
    with pytest.raises(sj.InputError, match=":8: "):
        sj.load(path)
