"""Describes a model to the host, and hands its requests to a runner."""

from __future__ import annotations

import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from . import _modules, _transport, _wire
from ._batch import BatchRunner
from ._results import explain, flatten
from ._serial import CAPACITY, SerialRunner
from ._signature import RefusalError, Signature


def serve(
    model: Callable[..., Any],
    *,
    summaries: Sequence[str] = (),
    pauses: Mapping[str, Sequence[str]] | None = None,
    batch: bool = False,
    summarise: Callable[[str], Any] | None = None,
    likelihood: bool = False,
) -> None:
    """Answer lazyabcd until it is done with the model. Call this last in the script.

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
    to 2**31 - 1.

    `summaries` names the summaries, and `pauses` the statistics of each pause, in order.
    `summarise` takes the path of `observed.file` and returns the observed summaries.
    With `likelihood`, the model returns the log of an unbiased estimate of the likelihood.
    """
    pauses = pauses or {}
    if any(isinstance(names, str) for names in (summaries, *pauses.values())):
        raise TypeError('names must come in lists, as in pauses={"early": ["size"]}')
    if batch and (pauses or inspect.isclass(model) or inspect.isgeneratorfunction(model)):
        raise TypeError("a batch model is a plain function, with no pauses")
    if inspect.isclass(model) and not hasattr(model, "advance"):
        raise TypeError(f"the class {model.__name__} needs a method advance()")
    methods: dict[str, Callable[[Any], Any]] = {}

    def describe(setup: Any) -> Any:
        try:
            config = json.loads(setup.config or "{}")
            signature = Signature(model, setup.parameters, setup.optional, config)
            observed = _observe(summarise, setup.observed_file)
        except RefusalError as wrong:
            refusal = {"key": wrong.key, "message": str(wrong), "choices": wrong.choices}
            return _wire.message("Description")(refusal=refusal)
        if batch:
            whole = BatchRunner(model, signature)
            methods["Start"] = lambda request: whole.start(request).to_wire(likelihood)
        else:
            runner = SerialRunner(model, signature, pauses)
            methods["Start"] = lambda request: runner.start(request).to_wire(likelihood)
            methods["Continue"] = lambda request: runner.resume(request).to_wire(likelihood)
            methods["Snapshot"] = lambda request: _wire.message("States")(
                states=runner.snapshot(request.ids)
            )
        return _wire.message("Description")(
            parameters=signature.parameters,
            summaries=summaries,
            pauses=[{"name": name, "statistics": names} for name, names in pauses.items()],
            observed=observed,
            can_snapshot=inspect.isclass(model),
            may_emit=not pauses and (inspect.isclass(model) or inspect.isgeneratorfunction(model)),
            capacity=CAPACITY,
            gives_likelihood=likelihood,
            ignores_seed=not (signature.takes_rng or signature.takes_seed),
            files=_modules.own_files(),
        )

    methods["Describe"] = describe
    _transport.serve(methods)


def _observe(summarise: Callable[[str], Any] | None, path: str) -> list[float]:
    if summarise is None or not path:
        return []
    try:
        return flatten(summarise(path))
    except Exception as error:
        raise RefusalError("observed.file", f"cannot be summarised: {explain(error)}") from error
