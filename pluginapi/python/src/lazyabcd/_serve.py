"""Describes a model to the host, and hands its requests to a runner."""

from __future__ import annotations

import inspect
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from . import _globals, _modules, _transport, _wire
from ._batch import BatchRunner
from ._labels import Arranger
from ._results import explain
from ._serial import CAPACITY, SerialRunner
from ._signature import RefusalError, Signature


def serve(
    model: Callable[..., Any],
    *,
    summaries: Sequence[str] = (),
    pauses: Mapping[str, Sequence[str]] | None = None,
    batch: bool | Literal["shared"] = False,
    summarise: Callable[[str], Any] | None = None,
    likelihood: bool = False,
    one_at_a_time: bool = False,
) -> None:
    """Answer lazyabcd until it is done with the model. Call this last in the script.

    It does nothing if the script is only imported.

    `model` is one of these. It returns its summaries, or a `Distance`.

    - A function.
    - A generator that yields its summaries as it makes them, and returns any that are left.
      Or it yields a `Pause` wherever it may be stopped.
    - A class whose `advance()` returns the next `Part` or `Pause`, and finally the result,
      which may be None after parts. Its instances are pickled, so that they can be split.
    - With `batch`, a function that takes an array for each parameter and returns an array
      with a row for each simulation, or a list of such arrays.

    Its arguments are filled by name, from the prior and from `model.config`; a vector is an
    array. `rng` is a seeded numpy Generator, or with `batch` a `BatchRandom`; `seed` is from 1
    to 2**31 - 1. With `batch="shared"`, `rng` is one Generator for the whole batch.

    `summaries` names the summaries, and `pauses` the statistics of each pause, in order.
    `summarise` takes the path of `observed.file` and returns the observed summaries.
    With `likelihood`, the model returns the log of an unbiased estimate of the likelihood.
    `one_at_a_time` is for a model with global state, whose simulations cannot take turns.
    """
    options = Options(list(summaries), dict(pauses or {}), batch, likelihood, one_at_a_time)
    if isinstance(summaries, str):
        raise TypeError('names must come in a list, as in summaries=["size"]')
    options.check(model)
    if not _is_only_imported():
        answer(model, options, Arranger(summaries), summarise=summarise)


@dataclass(frozen=True)
class Options:
    """What serve and fit are told of a model."""

    summaries: list[str]
    pauses: dict[str, Sequence[str]]
    batch: bool | Literal["shared"]
    likelihood: bool
    one_at_a_time: bool

    def check(self, model: Callable[..., Any]) -> None:
        """Raise a TypeError if they do not suit the model."""
        if not callable(model):
            raise TypeError(f"the model must be a function or a class, not {model!r:.60}")
        if any(isinstance(names, str) for names in self.pauses.values()):
            raise TypeError('names must come in lists, as in pauses={"early": ["size"]}')
        if self.batch not in (False, True, "shared"):
            raise TypeError(f'batch must be True, False or "shared", not {self.batch!r}')
        if self.batch and (self.pauses or _can_pause(model)):
            raise TypeError("a batch model is a plain function, with no pauses")
        if inspect.isclass(model) and not hasattr(model, "advance"):
            raise TypeError(f"the class {model.__name__} needs a method advance()")


def _can_pause(model: Callable[..., Any]) -> bool:
    return inspect.isclass(model) or inspect.isgeneratorfunction(model)


def _is_only_imported() -> bool:
    """Say whether serve was reached by an import, in a program that has other plans."""
    frame = inspect.currentframe()
    while frame and (
        frame.f_code.co_name != "<module>" or frame.f_globals["__name__"] == "__main__"
    ):
        frame = frame.f_back
    if frame is None:
        return False
    # A plugin's script may do nothing but import the module that serves.
    script = Path(getattr(sys.modules["__main__"], "__file__", ""))
    return not _transport.is_plugin() or (script.is_file() and b"serve" in script.read_bytes())


def answer(
    model: Callable[..., Any],
    options: Options,
    arranger: Arranger,
    *,
    summarise: Callable[[str], Any] | None = None,
    defaults: Mapping[str, Any] | None = None,
    homes: Sequence[Path] = (),
) -> None:
    """Serve a model. defaults go under model.config, and homes hold more of its own modules."""
    methods: dict[str, Callable[[bytes], Any]] = {}
    pauses, likelihood = options.pauses, options.likelihood

    def offer(name: str, request: str, method: Callable[[Any], Any]) -> None:
        methods[name] = lambda data: method(_wire.message(request).FromString(data))

    def describe(setup: Any) -> Any:
        try:
            config = {**(defaults or {}), **json.loads(setup.config or "{}")}
            signature = Signature(model, setup.parameters, setup.optional, config)
            observed = _observe(summarise, setup.observed_file, arranger)
        except RefusalError as wrong:
            refusal = {"key": wrong.key, "message": str(wrong), "choices": wrong.choices}
            return _wire.message("Description")(refusal=refusal)
        if options.batch:
            batches = BatchRunner(model, signature, arranger, options.batch == "shared", likelihood)
            offer("Start", "PackedStartRequest", batches.start)
        else:
            runner = SerialRunner(model, signature, pauses, arranger)
            states = _wire.message("States")
            offer("Start", "StartRequest", lambda r: runner.start(r).to_wire(likelihood))
            offer("Continue", "ContinueRequest", lambda r: runner.resume(r).to_wire(likelihood))
            offer("Snapshot", "SnapshotRequest", lambda r: states(states=runner.snapshot(r.ids)))
        alone = options.one_at_a_time or (bool(_globals.numba_states()) and not signature.takes_rng)
        takes_seed = signature.takes_rng or signature.takes_seed
        return _wire.message("Description")(
            parameters=signature.parameters,
            summaries=options.summaries,
            pauses=[{"name": name, "statistics": names} for name, names in pauses.items()],
            observed=observed,
            can_snapshot=inspect.isclass(model) and not alone,
            may_emit=not pauses and _can_pause(model),
            capacity=1 if alone else CAPACITY,
            gives_likelihood=likelihood,
            ignores_seed=options.batch == "shared" or not takes_seed,
            files=_modules.own_files(homes),
        )

    offer("Describe", "Setup", describe)
    _transport.serve(methods)


def _observe(summarise: Callable[[str], Any] | None, path: str, arranger: Arranger) -> list[float]:
    if summarise is None or not path:
        return []
    try:
        return arranger.whole(summarise(path))
    except Exception as error:
        raise RefusalError("observed.file", f"cannot be summarised: {explain(error)}") from error
