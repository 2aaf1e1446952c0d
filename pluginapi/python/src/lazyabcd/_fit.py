"""Fits a model, or runs a pipeline."""

from __future__ import annotations

import itertools
import os
import re
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from . import _pipeline, _priors, _program
from ._labels import Slots
from ._program import Caution, InputError
from ._result import Fit
from ._results import MisuseError
from ._serve import Options


def fit(
    model: Callable[..., Any] | None,
    prior: Mapping[str, Any],
    observed: Any = None,
    *,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    noise: Mapping[str, Any] | None = None,
    config: Mapping[str, Any] | None = None,
    reuse: Any = None,
    ignore: Sequence[str] | None = None,
    constraints: Sequence[str] | None = None,
    distance: Mapping[str, Any] | None = None,
    timeout: str | None = None,
    max_failures: float | None = None,
    cluster: Mapping[str, Any] | None = None,
    pauses: Mapping[str, Sequence[str]] | None = None,
    batch: bool | Literal["shared"] = False,
    likelihood: bool = False,
    one_at_a_time: bool = False,
    fresh: bool = False,
    progress: bool = True,
    **step: Any,
) -> Fit:
    """Find the posterior of a model's parameters, given some data.

    `model` is a function, a generator or a class, as for `serve`. It runs in `workers` processes.
    `prior` has, for each parameter, a frozen scipy distribution, a number, or a dict such as
    {"dist": "uniform", "min": 0, "max": 1}. `observed` is a number, an array, a dict, a named
    tuple, a Series or a DataFrame, like the model's output; NaN or a mask means missing.

    Give `simulations`, or a `budget` such as "10m". Any other key of a pipeline's step may stand
    here too. `config` has more arguments for the model. `reuse` has simulations that exist
    already: a pair of arrays (parameters, summaries), an earlier result or its folder, or a list
    of those. With it, `model` may be None.

    The run is kept in the folder `out`, by default a new one under "runs". After an interrupt,
    the same call with the same `out` goes on; `fresh` redoes it if it has changed. Reasons to
    doubt the answer are warnings of the class `Caution`.
    """
    if not isinstance(prior, Mapping) or not prior:
        raise TypeError("prior must be a dict with a distribution for each parameter, by its name")
    if noise is not None and not isinstance(noise, Mapping):
        raise TypeError('noise must be a dict, such as {"dist": "normal", "sd": 0.1}')
    laws = {name: _priors.convert(name, law) for name, law in prior.items()}
    try:
        slots = None if observed is None else Slots.like(observed)
        data, files = ({}, {}) if slots is None else _pipeline.observed(observed, slots)
    except (MisuseError, ValueError) as error:
        raise InputError(f"observed: {error}") from None
    names = [] if slots is None else list(slots.names())
    options = Options(names, dict(pauses or {}), batch, likelihood, one_at_a_time)
    if model is not None or reuse is None:
        options.check(model)  # type: ignore[arg-type]
    tables, runs = _reused(reuse, laws, slots)
    folder = _new_folder(model) if out is None else Path(out).resolve()
    _claim(folder)
    sources = [*tables, *(os.path.relpath(run, folder) for run in runs)]
    plugin = None
    if model is not None:
        from . import _pickling  # a model that only serves does not need cloudpickle

        saved = _pickling.save((model, options, dict(config or {}), slots), folder, runs)
        plugin = [os.path.basename(sys.executable), "-m", "lazyabcd._worker", saved]
    files[_pipeline.PIPELINE] = _pipeline.text(
        {"seed": seed, "constraints": constraints},
        {
            "model": {"plugin": plugin, "timeout": timeout, "max_failures": max_failures},
            "prior": laws,
            "observed": {**data, "ignore": ignore, "noise": noise},
            "distance": distance,
            "cluster": cluster,
            "step": {**step, "reuse": sources or None},
        },
    )
    earlier = _pipeline.replace(folder, {**files, **tables})
    try:
        flags = _flags(workers, fresh)
        return _run(folder / _pipeline.PIPELINE, folder, flags, "python", progress)
    except InputError:
        _pipeline.replace(folder, earlier)  # they belong to the stored run
        raise


def run(
    pipeline: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    settings: Mapping[str, Any] | None = None,
    fresh: bool = False,
    progress: bool = True,
) -> Fit:
    """Run a pipeline file, or go on with it, and return its last step.

    `settings` overrides its keys, as in {"step.main.simulations": 2000}.
    """
    flags = _flags(workers, fresh) + _pipeline.settings_flags({**(settings or {}), "seed": seed})
    folder = Path("runs", Path(pipeline).stem) if out is None else Path(out)
    return _run(Path(pipeline), folder.resolve(), flags, "toml", progress)


def _flags(workers: int | None, fresh: bool) -> list[str]:
    if workers is not None and (workers != int(workers) or workers < 1):
        raise InputError(f"workers must be a whole number of 1 or more, not {workers!r}")
    return ["--fresh"] * fresh + ([] if workers is None else ["--workers", str(int(workers))])


def _run(pipeline: Path, folder: Path, flags: list[str], language: str, progress: bool) -> Fit:
    try:
        command = ["run", "--out", str(folder), *flags, "--", str(pipeline)]
        _, cautions = _program.call(command, language, progress)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(
            f"what is done is kept; the same call with out={str(folder)!r} goes on from there"
        ) from None
    for caution in cautions:
        warnings.warn(caution, Caution, stacklevel=3)
    return Fit(folder, warnings=cautions if language == "python" else None)


def _new_folder(model: Any) -> Path:
    stem = re.sub(r"\W", "", getattr(model, "__name__", "")) or "fit"
    for number in itertools.count(1):
        try:
            (folder := Path("runs", f"{stem}-{number}").resolve()).mkdir(parents=True)
        except FileExistsError:
            continue
        break
    return folder


def _claim(folder: Path) -> None:
    """Make the folder, and see that no file of the user's would be overwritten there."""
    folder.mkdir(parents=True, exist_ok=True)
    if _pipeline.own_pipeline(folder):
        return
    for name in (_pipeline.PIPELINE, _pipeline.DATA):
        if (folder / name).exists():
            raise InputError(
                f"out: {folder} has a {name} that fit did not write; name a new folder"
            )


def _reused(
    reuse: Any, prior: Mapping[str, Any], slots: Slots | None
) -> tuple[dict[str, str], list[Path]]:
    """Return the tables to write, and the paths of the runs and the tables that exist."""
    tables: dict[str, str] = {}
    paths = []
    for source in reuse if isinstance(reuse, list) else [] if reuse is None else [reuse]:
        if isinstance(source, (Fit, str, os.PathLike)):
            paths.append(source.folder if isinstance(source, Fit) else Path(source).resolve())
        elif hasattr(source, "to_csv"):
            tables |= _pipeline.named_table(source.to_csv(index=False))
        elif isinstance(source, tuple) and len(source) == 2 and slots is not None:
            try:
                tables |= _pipeline.simulations(source[0], source[1], prior, slots)
            except MisuseError as error:
                raise InputError(f"reuse: {error}".replace("the model gave", "it has")) from None
        else:
            raise TypeError("reuse needs observed, and a tuple (parameters, summaries) or a result")
    return tables, paths
