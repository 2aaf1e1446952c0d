"""Runs models that are written one simulation at a time: functions, generators and classes."""

from __future__ import annotations

import contextlib
import gc
import inspect
import math
import pickle
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _random, _wire
from ._globals import Globals
from ._labels import Arranger
from ._results import Distance, MisuseError, Outcomes, Part, Pause, explain, flatten
from ._signature import Signature

# Bounds the memory that paused simulations hold.
CAPACITY = 512


class _Simulation:
    """A generator or an instance of the model's class, with the random numbers that it holds."""

    __slots__ = ("body", "globals", "next_pause", "part_size", "rng", "series")

    def __init__(self, body: Any, rng: np.random.Generator | None) -> None:
        self.body = body
        self.rng = rng
        # What the global generators need, while it is paused.
        self.globals: Any = None
        self.next_pause = 0
        # The summaries that it has handed over, and the size of each part, or 0 if they differ.
        self.series: list[float] = []
        self.part_size = 0

    def emit(self, part: list[float]) -> None:
        """Add the next summaries."""
        if not self.series:
            self.part_size = len(part)
        elif part and len(part) != self.part_size:
            self.part_size = 0
        self.series += part

    def save(self) -> bytes:
        """Return the state of an instance."""
        stream = None if self.rng is None else pickle.dumps(self.rng.bit_generator.state)
        progress = self.next_pause, self.series, self.part_size, self.globals
        return _random.pickle_without((self.body, self.rng, progress, stream), self.rng)


def _restore(state: bytes, seed: int | None) -> _Simulation:
    body, rng, progress, stream = pickle.loads(state)
    if rng is not None and seed is not None:
        _random.seed(rng, seed)
    elif rng is not None:
        rng.bit_generator.state = pickle.loads(stream)
    simulation = _Simulation(body, rng)
    simulation.next_pause, simulation.series, simulation.part_size, simulation.globals = progress
    return simulation


def _result_of_function(result: Any) -> Any:
    if isinstance(result, Pause):
        raise MisuseError(
            f"the model returned the pause {result.name!r}; in a function write yield, not return"
        )
    if isinstance(result, Part):
        raise MisuseError("the model returned a Part; in a function write yield and its values")
    return result


class _Orders:
    """The orders of a request, in a form that is quick to read."""

    __slots__ = ("halts", "marks", "reports")

    def __init__(self, orders: Any) -> None:
        self.halts: frozenset[int] = frozenset(orders.halt)
        self.reports: bool = orders.report_passed
        self.marks: list[float] = [*orders.marks, math.inf]


class SerialRunner:
    """Answers Start, Snapshot and Continue for a model that makes one simulation at a time."""

    def __init__(
        self,
        model: Callable[..., Any],
        signature: Signature,
        pauses: Mapping[str, Sequence[str]],
        arranger: Arranger,
    ) -> None:
        self._arranger = arranger
        self._globals = Globals()
        self._is_class = inspect.isclass(model)
        self._model = model
        self._signature = signature
        self._pauses = {name: (i, len(names)) for i, (name, names) in enumerate(pauses.items())}
        self._paused: dict[int, _Simulation] = {}
        self._collection_due = time.perf_counter() + 1

    def start(self, request: Any) -> Outcomes:
        """Take new simulations to their first halt."""
        names, values, seeds = self._signature.parameters, list(request.parameters), request.seeds
        places = list(self._signature.places.items())

        def begin(i: int) -> _Simulation:
            row = values[i * len(names) : (i + 1) * len(names)]
            return self._begin({key: row[place] for key, place in places}, seeds[i])

        return self._answer(request, begin)

    def snapshot(self, ids: Sequence[int]) -> list[bytes]:
        """Save paused simulations."""
        return [self._paused[i].save() for i in ids]

    def resume(self, request: Any) -> Outcomes:
        """Take paused simulations, or copies, to their next halt."""
        states, origins, seeds = list(request.states), request.origins, request.seeds

        def find(i: int) -> _Simulation:
            seed = seeds[i] if seeds else None
            if states:
                simulation = _restore(states[origins[i]], seed)
            else:
                simulation = self._paused.pop(request.ids[i])
                if seed is not None and simulation.rng is not None:
                    _random.seed(simulation.rng, seed)
            self._globals.enter(simulation.globals if seed is None else seed)
            return simulation

        return self._answer(request, find)

    def _begin(self, arguments: dict[str, Any], seed: int) -> _Simulation:
        signature, rng = self._signature, None
        self._globals.enter(seed)
        for name in signature.vectors:
            arguments[name] = np.array(arguments[name])
        for name in signature.integers:
            if not arguments[name].is_integer():
                raise MisuseError(f'{name} is an int; give its prior dist = "integer"')
            arguments[name] = int(arguments[name])
        if signature.takes_rng:
            rng = arguments["rng"] = _random.take()
            _random.seed(rng, seed)
        if signature.takes_seed:
            arguments["seed"] = seed & 0x7FFFFFFF
        return _Simulation(self._model(**arguments, **signature.constants), rng)

    def _answer(self, request: Any, find: Callable[[int], _Simulation]) -> Outcomes:
        for dropped in request.orders.drop:
            simulation = self._paused.pop(dropped)
            if inspect.isgenerator(simulation.body):
                with contextlib.suppress(Exception):  # its result is not wanted
                    simulation.body.close()
            self._retire(simulation)
        if request.orders.drop:
            self._collect_if_due()
        outcomes = Outcomes()
        orders = _Orders(request.orders)
        for i, identity in enumerate(request.ids):
            try:
                self._advance(identity, find(i), orders, outcomes)
            except (Exception, SystemExit) as error:
                outcomes.fail(identity, explain(error))
            states = self._globals.leave(halted := identity in self._paused)
            if halted:
                self._paused[identity].globals = states
        self._globals.review()
        return outcomes

    def _collect_if_due(self) -> None:
        """Free dropped simulations with cycles, in a fiftieth of the time at most.

        They have lived long enough for Python to leave them alone until they fill the memory.
        """
        if (began := time.perf_counter()) >= self._collection_due:
            gc.collect()
            self._collection_due = began + max(50 * (time.perf_counter() - began), 1)

    def _advance(
        self, identity: int, simulation: _Simulation, orders: _Orders, outcomes: Outcomes
    ) -> None:
        marks, series = orders.marks, simulation.series
        while True:
            if (
                not self._pauses
                and len(series) >= marks[min(simulation.next_pause, len(marks) - 1)]
            ):
                pause, simulation.next_pause = simulation.next_pause, simulation.next_pause + 1
                values, part_size = series[: int(marks[pause])], simulation.part_size
            elif isinstance(result := self._step(simulation.body), Part):
                simulation.emit(self._arranger.part(result.values))
                continue
            elif isinstance(result, Pause):
                (pause, values), part_size = self._reach(simulation, result), 0
            else:
                break
            if pause in orders.halts:
                self._paused[identity] = simulation
                outcomes.add(identity, _wire.PAUSED, values, pause, part_size)
                return
            if orders.reports:
                outcomes.add(identity, _wire.PASSED, values, pause, part_size)
        if isinstance(result, Distance):
            outcomes.add(identity, _wire.DISTANCE, flatten(result.value))
        elif series:
            simulation.emit([] if result is None else self._arranger.part((result,)))
            outcomes.add(identity, _wire.SUMMARIES, series, 0, simulation.part_size)
        elif result is None:
            raise MisuseError("the model returned nothing; end it with: return summaries")
        else:
            outcomes.add(identity, _wire.SUMMARIES, self._arranger.whole(result))
        self._retire(simulation)

    def _step(self, body: Any) -> Any:
        if self._is_class:
            return body.advance()
        if not inspect.isgenerator(body):
            return _result_of_function(body)
        try:
            yielded = next(body)
        except StopIteration as end:
            return _result_of_function(end.value)
        return yielded if isinstance(yielded, (Pause, Part)) else Part(yielded)

    def _reach(self, simulation: _Simulation, pause: Pause) -> tuple[int, list[float]]:
        if pause.name not in self._pauses:
            raise MisuseError(
                f"the pause {pause.name!r} is not among the declared ones, {list(self._pauses)}"
            )
        position, size = self._pauses[pause.name]
        statistics = flatten(pause.statistics)
        if position < simulation.next_pause:
            raise MisuseError(
                f"the pause {pause.name!r} came twice or out of order; give each its own name"
            )
        if len(statistics) != size:
            raise MisuseError(
                f"the pause {pause.name!r} has {len(statistics)} statistics, but declares {size}"
            )
        simulation.next_pause = position + 1
        return position, statistics

    def _retire(self, simulation: _Simulation) -> None:
        if simulation.rng is not None:
            _random.give_back(simulation.rng)
