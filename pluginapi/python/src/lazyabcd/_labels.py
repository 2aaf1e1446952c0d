"""Matches a model's output with the data, by labels where both have them and else by shape.

pandas is never imported here: its objects are told by their attributes.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._results import MisuseError, flatten, numbers


def members_of(value: Any) -> dict[str, Any] | None:
    """Return the parts of a dict, a named tuple, a Series or a DataFrame by label, or else None."""
    if isinstance(value, (float, int, list, np.ndarray)):
        return None
    if isinstance(value, Mapping) or hasattr(value, "iloc"):
        pairs = list(value.items())
    elif hasattr(value, "_asdict"):
        pairs = list(value._asdict().items())
    else:
        return None
    members = {str(label).removesuffix(" 00:00:00"): part for label, part in pairs}
    if len(members) < len(pairs):
        raise MisuseError("some labels come twice; give each value a label of its own")
    return members


def _is_numbered(members: Mapping[str, Any]) -> bool:
    """Say whether the labels are only those that pandas gives by default."""
    return all(label == str(i) for i, label in enumerate(members))


def _holds_numbers(column: Any) -> bool:
    try:
        numbers(np.asarray(column))
    except MisuseError:
        return False
    return True


def _some(labels: Sequence[str]) -> str:
    return ", ".join([*labels[:5], "…"] if len(labels) > 6 else labels)


@dataclass
class Slots:
    """Where each number of some data stands among the summaries."""

    # It has the data's shape. Members that all have one shape are its columns.
    positions: NDArray[np.intp]
    # The slots of each labelled part, if the data have labels.
    members: dict[str, Slots] | None = None

    @classmethod
    def like(cls, data: Any, first: int = 0) -> Slots:
        """Return the slots of some data, whose members follow one another."""
        parts = members_of(data)
        if parts is None:
            array = numbers(data)
            return cls(first + np.arange(array.size).reshape(array.shape))
        members = {}
        for label, part in parts.items():
            if hasattr(data, "columns") and not _holds_numbers(part):
                raise MisuseError(
                    f"the column {label!r} does not hold numbers; leave it out or, if it labels "
                    f"the rows, pass data.set_index({label!r})"
                )
            members[label] = cls.like(part, first)
            first += members[label].positions.size
        return cls._of(members)

    @classmethod
    def named(cls, names: Sequence[str]) -> Slots:
        """Return the slots of some summaries. Names such as cases[0] and cases[1] form an array."""
        members: dict[str, Slots] = {}
        groups: dict[str, dict[str, Slots]] = {}
        for position, name in enumerate(names):
            if element := re.fullmatch(r"(.+?)\[(.+)\]", name):
                groups.setdefault(element[1], {})[element[2]] = cls(np.array(position))
            else:
                members[name] = cls(np.array(position))
        for label, group in groups.items():
            members[label] = cls._of(group)
            if re.fullmatch(r"\d+(,\d+)+", last := list(group)[-1]):
                shape = [int(index) + 1 for index in last.split(",")]
                if list(group) == [",".join(map(str, at)) for at in np.ndindex(*shape)]:
                    members[label] = cls(members[label].positions.reshape(shape))
        return cls._of(members)

    @classmethod
    def _of(cls, members: dict[str, Slots]) -> Slots:
        parts = [member.positions for member in members.values()]
        if len({part.shape for part in parts}) == 1:
            return cls(np.stack(parts, axis=-1), members)
        return cls(np.concatenate([part.ravel() for part in parts]), members)

    def names(self, stem: str = "") -> Iterator[str]:
        """Yield the summaries' names, in the order of the data."""
        if self.members is None:
            for at in np.ndindex(self.positions.shape):
                yield f"{stem or 'y'}[{','.join(map(str, at))}]" if at else stem or "y"
            return
        for label, member in self.members.items():
            if stem or not label[:1].isalpha():
                label = f"{stem or 'y'}[{label}]"
            yield from member.names(label)

    def columns(self) -> list[str]:
        """Return the members' labels if they are the columns of a table, and else nothing."""
        return list(self.members) if self.members and self.positions.ndim == 2 else []

    def take(self, output: Any, rows: tuple[int, ...] = ()) -> NDArray[np.float64]:
        """Return an output's numbers in the data's order. rows is the shape of a batch."""
        summaries = np.empty((*rows, self.positions.size))
        self._fill(summaries, output, "its output")
        return summaries

    def row(self, part: Any) -> list[float]:
        """Return a part of a series. One with labels is a row of the data's columns."""
        members = members_of(part)
        if members is None or _is_numbered(members):
            return flatten(part)
        if not self.columns():
            raise MisuseError(
                "the model yielded labelled values, which must be a row of the data's columns, "
                "but the data have no columns; yield plain numbers, in the data's order"
            )
        self.check_labels(members, "a row that it yielded")
        return flatten([members[label] for label in self.columns()])

    def check_labels(self, given: Mapping[str, Any], what: str) -> None:
        """Raise if an output lacks some of the data's labels."""
        if lacking := [label for label in self.members or () if label not in given]:
            raise MisuseError(
                f"the model gave the labels {_some(list(given))} in {what}, and not "
                f"{_some(lacking)}, which the data have; give both the same labels"
            )

    def _fill(self, summaries: NDArray[np.float64], value: Any, what: str) -> None:
        given, rows = members_of(value), summaries.shape[:-1]
        if given is not None and self.members is not None:
            # A Series or a DataFrame may have no labels but the default ones, which count if
            # the data have some of them too.
            unlabelled = hasattr(value, "iloc") and _is_numbered(given)
            if not unlabelled or any(label in given for label in self.members):
                self.check_labels(given, what)
                if unlabelled and _is_numbered(self.members) and len(given) > len(self.members):
                    raise self._misfit(what, (len(given),), (len(self.members),))
                for label, member in self.members.items():
                    member._fill(summaries, given[label], repr(label))
                return
        elif isinstance(value, Mapping):
            raise MisuseError(f"the model gave a dict as {what}, but the data have no labels there")
        elif isinstance(value, (list, tuple)) and len(value) == len(self.members or ()) > 0:
            for (label, member), part in zip((self.members or {}).items(), value, strict=True):
                member._fill(summaries, part, repr(label))
            return
        if isinstance(value, (list, tuple)) and self.positions.ndim < 2:
            array = np.column_stack(value) if rows else np.array(flatten(value))
        else:
            array = numbers(value)
        shape = (*rows, *self.positions.shape)
        if [n for n in array.shape if n != 1] != [n for n in shape if n != 1]:
            raise self._misfit(what, array.shape, shape)
        summaries[..., self.positions] = array.reshape(shape)

    @staticmethod
    def _misfit(what: str, given: tuple[int, ...], wanted: tuple[int, ...]) -> MisuseError:
        cure = "transpose one of the two" if given[::-1] == wanted else "make them agree"
        return MisuseError(
            f"the model gave the shape {given} for {what}, but the data have {wanted}; {cure}"
        )


class Arranger:
    """Puts a model's results in the order of the summaries that were named to serve."""

    def __init__(self, names: Sequence[str] = ()) -> None:
        self._slots = Slots.named(names) if names else None

    def whole(self, result: Any) -> list[float]:
        """Return the summaries of a simulation."""
        if self._slots is not None and self._has_our_labels(result):
            summaries: list[float] = self._slots.take(result).tolist()
            return summaries
        return flatten(result)

    def part(self, values: tuple[Any, ...]) -> list[float]:
        """Return the next summaries of a series."""
        if self._slots is not None and len(values) == 1 and self._has_our_labels(values[0]):
            return self._slots.row(values[0])
        return flatten(values)

    def batch(self, result: Any, size: int) -> NDArray[np.float64]:
        """Return a row for each simulation of a batch."""
        if self._slots is not None and self._has_our_labels(result):
            return self._slots.take(result, (size,))
        # A list is of columns: telling by the shape would fail when the batch happens to be square.
        parts = result if isinstance(result, (list, tuple)) else [result]
        return np.column_stack([numbers(part) for part in parts])

    def _has_our_labels(self, result: Any) -> bool:
        """Labels that have nothing in common with the names say nothing of the order."""
        given = None if isinstance(result, float) else members_of(result)
        if given is None or self._slots is None:
            return False
        return isinstance(result, Mapping) or any(x in given for x in self._slots.members or ())


class StrictArranger(Arranger):
    """Holds a model's results to the labels and the shapes of the data."""

    def __init__(self, slots: Slots) -> None:
        self._slots = slots

    def _has_our_labels(self, result: Any) -> bool:
        return True


class ForecastArranger(StrictArranger):
    """Takes a series of any length, and keeps the order of the data's members."""

    def whole(self, result: Any) -> list[float]:
        """Return the summaries of a simulation."""
        summaries: list[float] = self.batch(result, 0).tolist()
        return summaries

    def batch(self, result: Any, size: int) -> NDArray[np.float64]:
        """Return a row for each simulation of a batch or, if its size is 0, one's summaries."""
        slots, given = self._slots or Slots(np.array(0)), members_of(result)
        if slots.columns() and given is None and not isinstance(result, (list, tuple)):
            result = list(np.moveaxis(numbers(result), -1, 0))
        elif given is not None and (slots.columns() or isinstance(result, Mapping)):
            slots.check_labels(given, "its output")
            result = [given[label] for label in slots.members or given]
        return Arranger().batch(result, size) if size else np.array(flatten(result))
