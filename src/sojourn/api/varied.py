"""The argument `vary` of `sweep` and `optimize`: its values, with their units checked."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from sojourn import checks, limits
from sojourn.analysis.parametric import Build
from sojourn.analysis.sweep import native
from sojourn.api.arguments import parse_range, parse_values, written_values
from sojourn.errors import InputError, SojournError, located, quoted
from sojourn.files.expressions import PLAIN_NUMBER
from sojourn.files.scope import number_in
from sojourn.files.units import has_unit
from sojourn.files.variants import Variants
from sojourn.model.base import Model

if TYPE_CHECKING:
    from sojourn.analysis.optimizing.choices import Choice


class Varied:
    """`units` gathers the power of time of the names that are known to have one."""

    def __init__(self, model: Any, vary: Any, fixed: Mapping[str, Any], function: str) -> None:
        if not isinstance(vary, Mapping) or not vary:
            raise InputError("vary maps one or more parameters to their values: {'k': [1, 2, 3]}")
        for name in vary:
            if not isinstance(name, str) or name in fixed:
                raise InputError(f"{quoted(name)} must be a parameter that is not also held fixed")
        self.vary, self.warnings = vary, list[str]()
        self.units: dict[str, int] = {}
        self.build: Build
        if isinstance(model, str | os.PathLike):
            self.build = Variants(model, list(vary), fixed)
        elif callable(model):
            self.build = partial(model, **fixed)
        else:
            raise InputError(
                f"{function} takes the path of a model file, or a function of the parameters that "
                f"returns a model, not {quoted(model)}"
            )

    def lists(self) -> dict[str, Any]:
        """For a sweep. With a file, text is read as the command's `--vary` is."""
        found = dict(self.vary)
        for name, text in self.vary.items():
            if isinstance(text, str) and isinstance(self.build, Variants):
                found[name] = parse_values(text, self._model)
                self._check_units(name, written_values(text))
                if ".." in text and any(map(has_unit, written_values(text))):
                    self._find_unit(name, found[name])
        return found

    def choices(self) -> "tuple[Choice, ...]":
        from sojourn.analysis.optimizing.choices import Span, choices_of

        given: dict[str, Span | Sequence[Any]] = {}
        for name, values in self.vary.items():
            if ends := self._ends(name, values):
                given[name] = Span(min(ends), max(ends))
            else:
                given[name] = self._options(name, values)
        choices = choices_of(given, self.build)
        for one in choices:
            self._find_unit(one.name, [one.value(at) for at in (0, one.last / 2, one.last)])
        return choices

    @cached_property
    def _model(self) -> Model:
        """What gives the time unit and the parameters in which values are written."""
        return self.build() if isinstance(self.build, Variants) else Model()

    def _ends(self, name: str, values: Any) -> tuple[float, float] | None:
        if isinstance(values, tuple) and len(values) == 2:
            ends = (e if isinstance(e, str) else repr(checks.finite(name, e)) for e in values)
            values = "..".join(ends)
        if not isinstance(values, str) or not (found := parse_range(values, self._model)):
            return None
        self._check_units(name, written_values(values))
        return found

    def _options(self, name: str, values: Any) -> Sequence[Any]:
        options: Sequence[Any]
        if isinstance(values, range):
            options = values if values.step > 0 else values[::-1]
        elif isinstance(values, str):
            options = parse_values(values, self._model)
            self._check_units(name, written_values(values))
        else:
            many = values if isinstance(values, Iterable) else [values]
            options = [native(value) for value in islice(many, limits.DESIGNS + 1)]
            self._check_units(name, [str(value) for value in options])
        if not options:
            raise InputError(f"there are no values for {quoted(name)}")
        if isinstance(options, range):
            return options
        if len(options) > limits.DESIGNS:
            raise InputError(f"a list has at most {limits.DESIGNS:,} values; give a range instead")
        return [self._number(o) if isinstance(o, str) and has_unit(o) else o for o in options]

    def _number(self, text: str) -> float:
        return number_in(text, "--vary", self._model.time_unit, self._model.parameters)

    def _takes(self, name: str, value: Any) -> bool:
        try:
            self.build(**{name: value})
        except SojournError:
            return False
        return True

    def _check_units(self, name: str, texts: list[str]) -> None:
        """A range is passed on as numbers, so the model is shown its units here."""
        with_units = [text for text in texts if has_unit(text)]
        if not isinstance(self.build, Variants):
            if with_units:
                raise InputError(f"a function takes plain numbers, not {quoted(with_units[0])}")
            return
        for text in with_units[:3] + with_units[3:][-1:]:
            if self._takes(name, self._number(text)):
                self.build(**{name: text})
        own, unit = self.build.written.get(name), self._model.time_unit
        bare = next((text for text in texts if PLAIN_NUMBER.fullmatch(text) and float(text)), None)
        if bare and own and isinstance(own.value, str) and has_unit(own.value):
            figure = PLAIN_NUMBER.match(own.value)
            if not (figure and float(figure[0]) == self._number(own.value)):
                message = (
                    f"{name} is {quoted(own.value)} here, but is varied without a unit, so {bare} "
                    f"is taken in the model's own: the {unit}. To mean another, write it after "
                    "each number"
                )
                self.warnings.append(located(message, own.origin))

    def _find_unit(self, name: str, values: Sequence[Any]) -> None:
        """It is a time if the model takes it as one, and not as a rate; and the other way round."""
        if not isinstance(self.build, Variants) or self.build.openpsa:
            return
        numbers = (value for value in values[:3] if isinstance(value, int | float))
        if (value := next((v for v in numbers if self._takes(name, v)), None)) is not None:
            unit = self._model.time_unit
            power = self._takes(name, f"{value} {unit}") - self._takes(name, f"{value}/{unit}")
            self.units |= {name: power} if power else {}
