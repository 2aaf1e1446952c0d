from collections import namedtuple

import numpy as np
import pandas as pd
import pytest

from lazyabcd._labels import Arranger, Slots
from lazyabcd._results import MisuseError

Pair = namedtuple("Pair", "y x")
TABLE = pd.DataFrame({"a": [1, 2, 3], "b": [4, 5, 6]})
DAYS = pd.date_range("2020-03-01", periods=2)


@pytest.mark.parametrize(
    ("data", "names", "outputs"),
    [
        (1, ["y"], [1, [1], np.array([[1]])]),
        ([1, 2], ["y[0]", "y[1]"], [(1, 2), np.array([[1], [2]]), pd.Series([1, 2])]),
        (
            {"x": 1, "y": 2},
            ["x", "y"],
            [Pair(2, 1), pd.Series({"y": 2, "x": 1}), {"y": 2, "z": 9, "x": 1}, [1, 2]],
        ),
        (
            pd.Series([1, 2], DAYS),
            ["y[2020-03-01]", "y[2020-03-02]"],
            [pd.Series([2, 1], DAYS[::-1]), np.array([1, 2]), pd.Series([1, 2])],
        ),
        (pd.Series([1, 2], [1, 2]), ["y[1]", "y[2]"], [pd.Series([9, 1, 2]), [1, 2]]),
        (pd.Series([1, 2], [1990, 1991]), ["y[1990]", "y[1991]"], [pd.Series([1, 2])]),
        (
            TABLE,
            ["a[0]", "a[1]", "a[2]", "b[0]", "b[1]", "b[2]"],
            [
                TABLE[["b", "a"]][::-1],
                TABLE.to_numpy(),
                {"b": [4, 5, 6], "a": np.arange(1, 4)},
                ([1, 2, 3], [4, 5, 6]),
                [[1, 4], [2, 5], [3, 6]],
            ],
        ),
        (
            {"g": np.array([[1, 2], [3, 4]]), "n": 5},
            ["g[0,0]", "g[0,1]", "g[1,0]", "g[1,1]", "n"],
            [{"n": 5, "g": [[1, 2], [3, 4]]}],
        ),
    ],
)
def test_outputs_come_in_the_order_of_the_data(data, names, outputs):
    slots = Slots.like(data)
    assert list(slots.names()) == names
    for output in [data, *outputs]:
        assert slots.take(output).tolist() == list(range(1, len(names) + 1))


@pytest.mark.parametrize(
    ("data", "output", "message"),
    [
        (np.zeros((2, 3)), np.zeros((3, 2)), "transpose"),
        (np.zeros((2, 3)), np.zeros(6), "shape"),
        (TABLE, TABLE.to_numpy().T, "transpose"),
        (TABLE, pd.concat([TABLE, TABLE], ignore_index=True), "shape"),
        ({"x": [1, 2]}, {"x": [1, 2, 3]}, "shape"),
        ({"x": 1, "y": 2}, {"x": 1, "Y": 2}, "and not y"),
        (TABLE.set_axis([1, 2, 3]), TABLE, "and not 3"),
        (TABLE.reindex([0, 1]).assign(day=DAYS), TABLE, r"set_index\('day'\)"),
        ([1, 2], {"x": 1, "y": 2}, "no labels"),
        ([1, 2], ["a", "b"], "not a number"),
        ({"x": 1}, pd.Series([1, 2], ["x", "x"]), "twice"),
    ],
)
def test_a_misfit_is_refused(data, output, message):
    with pytest.raises(MisuseError, match=message):
        Slots.like(data).take(output)


@pytest.mark.parametrize(
    "data",
    [
        np.ma.masked_equal([1, -999], -999),
        [1, None],
        pd.Series([1, pd.NA], dtype="Int64"),
        {"a": 1, "b": np.ma.masked},
        list(np.ma.masked_equal([1, -999], -999)),
    ],
)
def test_missing_values_are_nan(data):
    np.testing.assert_equal(Slots.like(data).take(data), [1, np.nan])


def test_serve_matches_the_names_that_it_was_given():
    arranger = Arranger(["x", "y"])
    assert arranger.whole(pd.Series({"y": 2, "x": 1})) == arranger.whole(Pair(2, 1)) == [1, 2]
    assert arranger.whole(pd.Series({"p": 2, "q": 1})) == [2, 1]
    assert arranger.batch({"y": np.ones(3), "x": np.zeros(3)}, 3).tolist() == [[0, 1]] * 3
    assert Arranger(["n", "c[0]", "c[1]"]).whole({"c": np.array([2, 3]), "n": 1}) == [1, 2, 3]
