"""The JSON Schema of model files, put together from the readers' own pieces."""

from sojourn.files import distributions, event_trees, shapes, structure, table_entry, uncertain
from sojourn.files.kinds.readers import reader_of
from sojourn.files.schema_rules import with_rules
from sojourn.model.base import KINDS


def json_schema() -> shapes.Schema:
    def number(description: str) -> shapes.Schema:
        return {"type": ["number", "string"], "pattern": r"\S", "description": description}

    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Sojourn model",
        "type": "object",
        "required": ["sojourn", "kind"],
        "properties": {"kind": shapes.words(*KINDS)},
        "allOf": [
            {
                "if": {"properties": {"kind": {"const": kind}}, "required": ["kind"]},
                "then": reader_of(kind).SCHEMA,
            }
            for kind in KINDS
        ],
        "$defs": {
            "number": number("A number, or arithmetic on parameters, such as 2 * n"),
            "time": number("A time, in the model's unit or with its own, such as 8 h"),
            "rate": number("A rate, per time unit of the model or with its own, such as 2/year"),
            "distribution": distributions.SCHEMA,
            "parameter": uncertain.SCHEMA,
            "node": structure.NODE_SCHEMA,
            "branch": event_trees.BRANCH_SCHEMA,
            "table": table_entry.SCHEMA,
        },
    }
    return with_rules(schema)
