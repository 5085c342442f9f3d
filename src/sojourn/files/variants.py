"""One model file, parsed once, and read with other values for some of its parameters or keys."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sojourn.analysis.optimizing.facts import Use
from sojourn.files.document import Entry
from sojourn.files.keys import Keys, changed, keys_of, scalar, walk
from sojourn.files.load import is_openpsa, openpsa_reader, read_source
from sojourn.files.scope import Earlier
from sojourn.model.base import Model


class Variants:
    """Call it with a value for each of `names` to get that model.

    A name is a parameter of the file, or else the end of a path of keys, such as `pump.count`.
    """

    def __init__(
        self, path: str | os.PathLike[str], names: list[str], fixed: Mapping[str, Any]
    ) -> None:
        self.path, self.fixed = Path(path), dict(fixed)
        self.places: dict[str, Keys] = {}
        self.earlier: Earlier = {}
        self.written: dict[str, Entry] = {}  # the file's own value of each name that it has
        self.names = names
        self.openpsa = openpsa_reader([self.path], None) if is_openpsa(self.path) else None
        if not self.openpsa:
            self.source = read_source(self.path, self.fixed, names)
            self.document, self.fixed = self.source.document, dict(self.source.parameters)
            fields = self.document.pairs()
            known = fields["parameters"].pairs() if "parameters" in fields else {}
            self.places = {
                name: keys_of(self.document, name, known) for name in names if name not in known
            }
            self.source = replace(self.source, varied=set(self.places.values()))
            entries = dict(walk(self.document, ())) if self.places else {}
            self.written = known | {n: entries[k] for n, k in self.places.items() if k in entries}

    def __call__(self, /, **values: Any) -> Model:
        """A name that is given no value keeps the file's."""
        parameters = self.fixed | {k: v for k, v in values.items() if k not in self.places}
        if self.openpsa:
            return self.openpsa(parameters)
        document = self.document
        for name, keys in self.places.items():
            if name in values:
                document = changed(document, keys, scalar(name, values[name]))
        return replace(self.source, document=document, parameters=parameters).model(self.earlier)

    def uses(self) -> dict[str, list[Use]] | None:
        """For each name, every value of the file that may depend on it, and perhaps a few more."""
        if self.openpsa:
            return None
        texts = [
            (keys, entry.value if isinstance(entry.value, str) else "")
            for keys, entry in walk(self.document, ())
            if keys != ("name",)
        ]
        formulas: dict[str, str] = {}
        for keys, text in texts:
            if keys[0] == "parameters" and keys[1:]:  # A distribution has several values.
                formulas[keys[1]] = f"{formulas.get(keys[1], '')} {text}"
        formulas |= {name: str(value) for name, value in self.fixed.items()}
        found = {}
        for name in self.names:
            if name in self.places:
                if (keys := self.places[name])[0] == "parameters":
                    return None
                found[name] = [Use(keys, plain=True)]
                continue
            family = [name]
            for member in family:
                family += [n for n, t in formulas.items() if n not in family and _has(t, member)]
            found[name] = [
                Use(keys, plain=text.strip() == name)
                for keys, text in texts
                if keys[0] != "parameters"
                # The keys of `wear` are numbers too.
                if any(_has(text + f" {keys[-1]}" * ("wear" in keys), one) for one in family)
            ]
        return found


def _has(text: str, name: str) -> bool:
    return name in text and bool(re.search(rf"(?<![^\W\d]){re.escape(name)}(?!\w)", text))
