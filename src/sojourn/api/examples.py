"""What helps to write a model: the examples, and the schema."""

from typing import Any

from sojourn.files.examples import catalogue, copy_example

__all__ = ["catalogue", "copy_example", "json_schema"]


def json_schema() -> dict[str, Any]:
    from sojourn.files.schema import json_schema

    return json_schema()
