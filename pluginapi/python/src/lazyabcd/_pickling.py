"""Saves a model for the worker processes, under a name that changes only if the model does.

A saved model refers to Options, Slots, global_generator and the public classes by module and
name. Moving or renaming one of those would keep stored runs from loading.
"""

from __future__ import annotations

import hashlib
import importlib
import io
import linecache
import marshal
import os
import pickle
import random
import shutil
import sys
import sysconfig
import types
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
import numpy as np

from ._modules import INSTALLED

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


def global_generator(kind: int) -> Any:
    """Return a view of one of the global generators, which are seeded for each simulation."""
    if _GENERATORS[kind] is np.random.Generator:
        return np.random.Generator(np.random.get_bit_generator())  # type: ignore[attr-defined]
    method: Any = np.random.random if _GENERATORS[kind] is np.random.RandomState else random.random
    return method.__self__


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, types.CodeType):  # cloudpickle would drop a traceback's file names
            return marshal.loads, (marshal.dumps(value),)
        if type(value) in _GENERATORS:  # a copy would give every worker the same numbers
            return global_generator, (_GENERATORS.index(type(value)),)
        if isinstance(value, types.ModuleType) and type(value) is not types.ModuleType:
            return importlib.import_module, (value.__name__,)  # cloudpickle knows no subclass
        return super().reducer_override(value)


class _Fingerprint:
    """A hash of what is pickled, without the file names, line numbers and ids in a pickle."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        # The source of each cell or script that has a part of the model, for tracebacks.
        self.sources: dict[str, list[str]] = {}
        self._seen: dict[int, tuple[int, Any]] = {}
        self._pickler = _Pickler(io.BytesIO(), pickle.HIGHEST_PROTOCOL)

    def add(self, value: Any) -> None:
        if value is None or isinstance(value, (str, int, float, complex)):
            self.hash.update(repr(value).encode(errors="replace") + b",")
        elif isinstance(value, (bytes, bytearray)):
            self.hash.update(value)
        elif type(value) in (list, tuple):
            self._add_all(value)
        elif type(value) in (set, frozenset):
            self._add_all(sorted(value, key=repr))
        elif id(value) in self._seen:
            self.add(self._seen[id(value)][0])
        else:
            self._seen[id(value)] = len(self._seen), value  # which keeps its id from being reused
            self._add_all(self._parts(value))

    def _add_all(self, values: Iterable[Any]) -> None:
        for value in values:
            self.add(value)
        self.hash.update(b";")

    def _parts(self, value: Any) -> Iterable[Any]:
        if type(value) is dict:
            return value.items()
        if isinstance(value, types.ModuleType):
            return [value.__name__]
        if isinstance(value, types.CodeType):
            self.sources[value.co_filename] = linecache.getlines(value.co_filename)
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        reduced = self._pickler.reducer_override(value)
        if isinstance(value, (type, types.FunctionType)) and reduced is NotImplemented:
            return value.__module__, value.__qualname__  # it is imported, not copied
        if isinstance(value, types.FunctionType):
            state = reduced[2][1]
            closure = [cell.cell_contents for cell in value.__closure__ or ()]
            defaults = value.__defaults__, value.__kwdefaults__, vars(value)
            return value.__code__, defaults, closure, sorted(state["__globals__"].items())
        if isinstance(value, type):
            own = [x for x in vars(value).items() if not x[0].startswith("_") or callable(x[1])]
            return value.__name__, value.__bases__, own
        if reduced is NotImplemented:
            reducer = self._pickler.dispatch_table.get(type(value))
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [reduced]
        return *reduced[:3], *(list(items or ()) for items in reduced[3:5])


def save(contents: Any, folder: Path, others: Iterable[Path]) -> str:
    """Write a file for _worker, and return its name.

    Pickles of one model differ between sessions, and the engine would take that for a change.
    So a file that is in the folder already, or in that of a run to reuse, stays as it is.
    """
    body, fingerprint = io.BytesIO(), _Fingerprint()
    try:
        _Pickler(body, pickle.HIGHEST_PROTOCOL).dump(contents)
    except Exception as error:
        raise TypeError(
            f"the model cannot be sent to the worker processes: {error}. "
            "It uses a global variable that holds such an object. Make or import that "
            "inside the model, or move the model into a module of its own"
        ) from error
    fingerprint.add(contents)
    name = f"model-{fingerprint.hash.hexdigest()[:12]}.pkl"
    if (folder / name).exists():
        return name
    for other in others:
        if (other / name).exists():
            shutil.copyfile(other / name, folder / name)
            return name
    surroundings = {
        "python": sys.version_info[:2],
        "directory": os.path.relpath(Path.cwd(), folder),
        "path": [os.path.relpath(entry, folder) for entry in _own_path()],
        "sources": fingerprint.sources,
    }
    partial = folder / "model.partial"
    partial.write_bytes(pickle.dumps(surroundings) + body.getvalue())
    partial.replace(folder / name)
    return name


def _own_path() -> list[Path]:
    """Return the folders of sys.path that a new interpreter may not have."""
    stdlib = Path(sysconfig.get_path("stdlib")).resolve()
    folders = [Path(entry).resolve() for entry in sys.path]
    return [
        folder
        for folder in folders
        if folder.is_dir()
        and not folder.is_relative_to(stdlib)
        and INSTALLED.isdisjoint(folder.parts)
    ]
