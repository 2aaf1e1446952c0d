"""Matches a model's arguments with the pipeline's prior and config."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any

_RANDOM = ("rng", "seed")


class RefusalError(Exception):
    """A fault in the pipeline, which the host shows at the line of its key."""

    def __init__(self, key: str, message: str, choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.key = key
        self.choices = list(choices)


class Signature:
    """Each argument is rng, seed, a key of the prior or of config, or has a default."""

    def __init__(
        self,
        model: Callable[..., Any],
        prior: Sequence[str],
        optional: Sequence[str],
        config: dict[str, Any],
    ) -> None:
        arguments = inspect.signature(model).parameters.values()
        takes_any = any(a.kind is a.VAR_KEYWORD for a in arguments)
        named = {a.name: a for a in arguments if a.kind not in (a.VAR_KEYWORD, a.VAR_POSITIONAL)}
        self.takes_rng, self.takes_seed = (named.pop(name, None) is not None for name in _RANDOM)
        # The elements of a vector go into the one argument of its name.
        elements: dict[str, list[str]] = {}
        for name in dict.fromkeys([*prior, *optional]):
            vector = re.fullmatch(r"(.+)\[\d+\]", name)
            key = vector[1] if vector and (vector[1] in named or not takes_any) else name
            if key in named or (name in prior and (takes_any or name not in optional)):
                elements.setdefault(key, []).append(name)
        for table, keys in (("prior", elements), ("model.config", config)):
            for key in keys:
                if key in _RANDOM or (key not in named and not takes_any):
                    raise RefusalError(f"{table}.{key}", "unknown key", list(named))
        for key in config.keys() & elements.keys():
            raise RefusalError(f"model.config.{key}", "is in the prior too; remove one of the two")
        for name, argument in named.items():
            if argument.default is argument.empty and name not in elements and name not in config:
                message = f"the model needs {name!r}; put it into the prior, or into model.config"
                raise RefusalError("prior", message)
        self.parameters: list[str] = []
        # Where each argument is among the parameters.
        self.places: dict[str, int | slice] = {}
        for key, names in elements.items():
            first = len(self.parameters)
            self.places[key] = first if names == [key] else slice(first, first + len(names))
            self.parameters += (
                names if names == [key] else [f"{key}[{i}]" for i in range(len(names))]
            )
        self.vectors = [key for key, place in self.places.items() if isinstance(place, slice)]
        self.constants = config
        # A count arrives as a float, which range() would refuse.
        self.integers = [
            key
            for key in elements.keys() & named.keys() - set(self.vectors)
            if named[key].annotation in (int, "int")
        ]
