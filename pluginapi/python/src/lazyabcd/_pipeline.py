"""Writes the pipeline and the tables that stand for the arguments of fit."""

from __future__ import annotations

import csv
import datetime
import hashlib
import io
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ._labels import Slots, members_of
from ._program import InputError
from ._results import numbers

PIPELINE, DATA = "pipeline.toml", "data.csv"
_HEADER = "# Written by lazyabcd.fit. In this folder: lazyabcd run pipeline.toml --out ."


def toml(value: Any, where: str) -> str:
    """Return a value in TOML, on one line."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, datetime.timedelta):
        value = f"{value.total_seconds()}s"
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_assignments(value, where + ".")) + " }"
    if isinstance(value, (list, tuple, range)):
        return "[" + ", ".join(toml(item, where) for item in value) + "]"
    if isinstance(value, (bool, str, os.PathLike)):
        return json.dumps(value, ensure_ascii=False, default=os.fspath)
    if isinstance(value, (int, float)):
        return repr(value)
    raise TypeError(f"{where} must be made of numbers, strings, lists and dicts, not {value!r:.60}")


def _assignments(table: Mapping[Any, Any], where: str) -> Iterable[str]:
    for key, value in table.items():
        written = key if re.fullmatch(r"[\w-]+", str(key), re.ASCII) else toml(str(key), where)
        if value is not None:
            yield f"{written} = {toml(value, f'{where}{key}')}"


def settings_flags(settings: Mapping[str, Any]) -> list[str]:
    """Return the flags that override some keys of a pipeline. A value of None is left out."""
    flags: list[str] = []
    for key, value in settings.items():
        if value is not None:
            flags += ["--set", f"{key}={toml(value, key)}"]
    return flags


def text(top: Mapping[str, Any], tables: Mapping[str, Mapping[str, Any] | None]) -> str:
    """Return a pipeline."""
    lines = [_HEADER]
    lines += _assignments(top, "")
    for name, table in tables.items():
        if table is not None and not isinstance(table, Mapping):
            raise TypeError(f"{name} must be a dict, not {table!r:.60}")
        if assignments := list(_assignments(table or {}, "")):
            lines += ["", "[[step]]" if name == "step" else f"[{name}]", *assignments]
    return "\n".join(lines) + "\n"


def own_pipeline(folder: Path) -> str:
    """Return the pipeline in a folder if fit wrote it, and else nothing."""
    path = folder / PIPELINE
    content = path.read_text("utf-8", errors="replace") if path.is_file() else ""
    return content if content.startswith(_HEADER) else ""


def _table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(headings)
    writer.writerows([["NA" if cell != cell else cell for cell in row] for row in rows])
    return file.getvalue()


def headings(slots: Slots) -> list[str]:
    """Return headings for the data's columns. The engine tells them apart by letters and digits."""
    labels = slots.columns()
    plain = {re.sub(r"[\W_]", "", label).lower() for label in labels}
    if len(plain - {"row", "na", "nan"}) == len(labels) and all(map(str.isidentifier, labels)):
        return labels
    return [f"column{j + 1}" for j in range(len(labels))]


def observed(data: Any, slots: Slots) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the keys of [observed] for some data, and the files that they name."""
    values = slots.take(data)
    if np.isinf(values).any():
        raise ValueError("it has an infinite value; use NaN for one that is missing")
    if not slots.columns() or len(slots.positions) < 2:
        return {"summaries": values}, {}
    rows = [[i, *row] for i, row in enumerate(values[slots.positions].tolist())]
    keys = {"file": DATA, "column": headings(slots), "by": "row"}
    return keys, {DATA: _table(["row", *headings(slots)], rows)}


def simulations(
    parameters: Any, summaries: Any, prior: Mapping[str, Any], slots: Slots
) -> dict[str, str]:
    """Return a file in the form of export, given arrays with a row for each simulation."""
    given = members_of(parameters)
    if given is None:
        varying = [
            name for name, law in prior.items() if isinstance(law, Mapping) and "dist" in law
        ]
        array = numbers(parameters)
        array = array.reshape(len(array), -1)
        if array.shape[1] != len(varying):
            raise InputError(
                f"reuse: the parameters have {array.shape[1]} columns, but the prior has "
                f"{', '.join(varying)}; give one for each, or a dict of arrays by name"
            )
        given = dict(zip(varying, array.T, strict=True))
    columns: dict[str, Any] = {}
    for name, values in given.items():
        array = numbers(values)
        names = [name] if array.ndim == 1 else [f"{name}[{j}]" for j in range(array.shape[-1])]
        columns.update(zip(names, array.reshape(len(array), -1).T, strict=True))
    left = np.column_stack(list(columns.values()))
    if members_of(summaries) is None:
        summaries = numbers(summaries)
    right = slots.take(summaries, (len(left),))
    content = _table([*columns, *slots.names()], np.hstack([left, right]).tolist())
    return named_table(content)


def named_table(content: str) -> dict[str, str]:
    """Return a table of simulations under a name that follows from its content."""
    return {f"simulations-{hashlib.sha256(content.encode()).hexdigest()[:12]}.csv": content}


def replace(folder: Path, files: Mapping[str, str]) -> dict[str, str]:
    """Write some files, and return the earlier contents of those that have changed."""
    earlier = {}
    for name, content in files.items():
        path = folder / name
        if path.exists() and (before := path.read_text("utf-8")) != content:
            earlier[name] = before
        path.write_text(content, "utf-8")
    return earlier
