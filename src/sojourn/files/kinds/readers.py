"""Which module reads each kind of model. Start-up pays only for the one that is needed."""

from typing import Any, Protocol, assert_never

from sojourn.files.document import Entry
from sojourn.files.scope import Scope
from sojourn.files.shapes import Schema
from sojourn.model.base import KindName, Model


class Reader(Protocol):
    SCHEMA: Schema

    def read(self, document: Entry, scope: Scope, common: dict[str, Any]) -> Model:
        """`common` holds the arguments that every model takes."""


def reader_of(kind: KindName) -> Reader:
    match kind:
        case "system":
            from sojourn.files.kinds import system

            return system
        case "states":
            from sojourn.files.kinds import states

            return states
        case "operation":
            from sojourn.files.kinds import operation

            return operation
        case "crossing":
            from sojourn.files.kinds import crossing

            return crossing
        case "adequacy":
            from sojourn.files.kinds import adequacy

            return adequacy
        case "impact":
            from sojourn.files.kinds import impact

            return impact
    assert_never(kind)
