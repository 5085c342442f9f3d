"""Pieces of JSON Schema. Readers check keys against the same pieces that editors are given."""

from typing import Any

Schema = dict[str, Any]


def ref(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


NUMBER, TIME, RATE = ref("number"), ref("time"), ref("rate")
# A reader sees every scalar as text, so `true` may be a name, and "true" a flag.
NAME: Schema = {"type": ["string", "number", "boolean"], "minLength": 1}
FLAG: Schema = {
    "type": ["boolean", "string"],
    "pattern": "^([Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee])$",
}
DISTRIBUTION = ref("distribution")
NODE = ref("node")


def record(required: str = "", /, **properties: Schema) -> Schema:
    """An object with these keys and no others; `required` lists some, separated by spaces."""
    return {
        "type": "object",
        "properties": {key.rstrip("_"): value for key, value in properties.items()},
        "required": required.split(),
        "additionalProperties": False,
    }


def choice(**alternatives: Schema) -> Schema:
    """An object with exactly one of these keys."""
    return {**record(**alternatives), "minProperties": 1, "maxProperties": 1}


def list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def mapping_of(item: Schema) -> Schema:
    return {"type": "object", "additionalProperties": item}


def either(*alternatives: Schema) -> Schema:
    return {"anyOf": list(alternatives)}


def one_or_more(item: Schema) -> Schema:
    return either(item, list_of(item))


def words(*choices: str) -> Schema:
    return {"enum": list(choices)}


TIME_RANGE = record("to", from_=TIME, to=TIME, points=NUMBER, spacing=words("linear", "log"))


def model(kind: str, required: str = "", /, **properties: Schema) -> Schema:
    """A model file of this kind: the keys that every file has, and `properties`."""
    return record(
        f"sojourn kind {required}",
        sojourn={"enum": [1, "1"]},
        kind={"const": kind},
        name=NAME,
        time_unit={"type": "string"},
        parameters=mapping_of(ref("parameter")),
        times=either(one_or_more(TIME), TIME_RANGE),
        **properties,
    )
