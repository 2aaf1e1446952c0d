"""Shows a result: in a notebook, in matplotlib and in ArviZ."""

from __future__ import annotations

import base64
import importlib
import re
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_PANELS = 12
_COLOURS = {"ok": "#2e7d32", "caution": "#b26a00", "unreliable": "#c62828"}


def marginals(step: Path) -> list[bytes]:
    """Return the report's figures of the posterior against the prior."""
    paths = sorted(step.glob("figures/*-posterior-of-*.svg"))
    return [path.read_bytes() for path in paths[:_MOST_PANELS]]


def html(
    summary: DataFrame, verdict: str, doubts: Sequence[str], figures: Sequence[bytes], folder: Path
) -> str:
    """Return the verdict, the table and the figures."""
    images = "".join(
        '<img alt="A posterior against its prior" '
        'style="width:18em;background:white;display:inline" '
        f'src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'
        for svg in figures
    )
    return (
        f'<p>Verdict: <b style="color:{_COLOURS.get(verdict, "")}">{escape(verdict)}</b></p>'
        f"<ul>{''.join(f'<li>{escape(doubt)}</li>' for doubt in doubts)}</ul>"
        f"{summary.to_html(float_format='{:.4g}'.format)}<div>{images}</div>"
        f"<p>The whole report is <code>{escape(str(folder / 'report.html'))}</code>.</p>"
    )


def corner(draws: DataFrame) -> Figure:
    """Return histograms of the parameters that vary, above scatter plots of their pairs."""
    from matplotlib import pyplot

    names = [name for name in draws.columns if draws[name].nunique() > 1][:_MOST_PANELS]
    if not names:
        raise ValueError("the posterior has too few draws to plot; see the warnings")
    n = len(names)
    size = max(2.2 * n, 4)
    figure, grid = pyplot.subplots(
        n, n, figsize=(size, size), sharex="col", squeeze=False, layout="constrained"
    )
    for i, down in enumerate(names):
        for j, across in enumerate(names):
            axes = grid[i, j]
            if j > i:
                axes.set_visible(False)
            elif j == i:
                axes.hist(draws[across], bins="sqrt" if len(draws) < 1600 else 40, density=True)
                axes.set_yticks([])
            else:
                axes.scatter(draws[across][:2000], draws[down][:2000], s=4, alpha=0.3, linewidths=0)
            axes.set_xlabel(across if i == n - 1 else "")
            axes.set_ylabel(down if j == 0 and i > 0 else "")
    return figure


def _variables(columns: Mapping[Any, Any]) -> dict[str, Any]:
    """Join columns such as b[0] and b[1] into arrays. The elements are along the last axes."""
    groups: dict[str, dict[str, Any]] = {}
    for name, values in columns.items():
        element = re.fullmatch(r"(.+?)\[(.+)\]", name)
        stem, index = element.groups() if element else (name, "")
        groups.setdefault(stem, {})[index] = np.asarray(values, dtype=float)
    variables = {}
    for stem, group in groups.items():
        array, last = np.stack(list(group.values()), axis=-1), list(group)[-1]
        if not last:
            array = array[..., 0]
        elif re.fullmatch(r"\d+(,\d+)+", last):
            array = array.reshape(*array.shape[:-1], *(int(i) + 1 for i in last.split(",")))
        variables[stem] = array
    return variables


def inference_data(
    posterior: DataFrame, observed: Mapping[str, Any] | None, predictions: DataFrame | None
) -> Any:
    """Return ArviZ's InferenceData or, from its version 1 on, a DataTree."""
    try:
        arviz = importlib.import_module("arviz")
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(f"{error}; install it with: pip install arviz") from None

    def chain(frame: DataFrame) -> dict[str, Any]:
        return {name: draws[None] for name, draws in _variables(dict(frame.items())).items()}

    groups = {"posterior": chain(posterior)}
    if observed is not None:
        groups["observed_data"] = {k: np.atleast_1d(v) for k, v in _variables(observed).items()}
    if predictions is not None:
        groups["posterior_predictive"] = chain(predictions.iloc[:, len(posterior.columns) :])
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups)
    return arviz.from_dict(groups)
