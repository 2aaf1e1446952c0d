"""The result of a run, read from its folder."""

from __future__ import annotations

import io
import json
import os
import re
import warnings
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _pipeline, _program, _views
from ._program import Caution, InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def load(folder: str | os.PathLike[str], step: str | None = None) -> Fit:
    """Return the result of a stored run: that of its last step, or of the one that is named."""
    return Fit(Path(folder).resolve(), step)


def _frame(text: str) -> DataFrame:
    import pandas

    # Before version 3 its default reader loses the last digit.
    exact: Any = {"float_precision": "round_trip"} if pandas.__version__ < "3" else {}
    frame: DataFrame = pandas.read_csv(io.StringIO(text), **exact)
    # A heading that a spreadsheet would take for a formula was written with an apostrophe.
    return frame.rename(columns=lambda name: re.sub(r"^'(?=[-=+@])", "", name))


class Fit:
    """A posterior, with its verdict.

    `verdict` is "ok", "caution" or "unreliable", and `warnings` has the reasons for doubt.
    `folder` has the run's files, and `info` is its step in summary.json.
    """

    def __init__(
        self, folder: Path, step: str | None = None, warnings: list[str] | None = None
    ) -> None:
        if not (folder / "summary.json").is_file():
            raise InputError(f"{folder} has no result; name the folder that a run has written")
        steps = json.loads((folder / "summary.json").read_text("utf-8"))["steps"]
        chosen = [each for each in steps if step in (None, each["name"])]
        if not chosen:
            raise InputError(f"{folder} has no step {step!r}, only {[s['name'] for s in steps]}")
        self.folder = folder
        self.info: dict[str, Any] = chosen[-1]
        self.verdict: str = self.info.get("verdict", "caution" if self.info["warnings"] else "ok")
        self.warnings: list[str] = (self.info["warnings"] or []) if warnings is None else warnings
        self._step = folder / self.info["name"]
        if not (self._step / "draws.csv").exists():  # the first release did not write it
            _program.call(["report", folder], "toml")
        # They are read now, as the next fit in this folder will replace them.
        self._tables = {
            name: (self._step / name).read_text("utf-8") for name in ("draws.csv", "posterior.csv")
        }
        self._figures = _views.marginals(self._step)
        self._own_pipeline = _pipeline.own_pipeline(folder)

    @cached_property
    def posterior(self) -> DataFrame:
        """Equally weighted draws, no more than the effective sample size."""
        return _frame(self._tables["draws.csv"])

    @cached_property
    def weighted(self) -> DataFrame:
        """All the accepted draws, with their distances and weights."""
        return _frame(self._tables["posterior.csv"])

    @cached_property
    def summary(self) -> DataFrame:
        """Each parameter's mean, sd and quantiles, and the Monte Carlo error of its mean."""
        import pandas

        estimates = self.info.get("adjusted") or self.info["parameters"] or {}
        return pandas.DataFrame.from_dict(estimates, orient="index")

    @cached_property
    def simulations(self) -> DataFrame:
        """The stored simulations: their parameters, status and summaries."""
        return self._command("export")

    def predict(
        self,
        n: int = 200,
        *,
        config: Mapping[str, Any] | None = None,
        prior: Mapping[str, Any] | None = None,
        seed: int | None = None,
    ) -> DataFrame:
        """Simulate at n draws from the posterior, and return the parameters and the summaries.

        For a forecast or a scenario, `config` changes arguments of the model, and `prior` sets
        some parameters. A series may then be longer than the data.
        """
        from ._priors import convert

        settings = {f"model.config.{key}": value for key, value in (config or {}).items()}
        settings |= {f"prior.{key}": convert(key, law) for key, law in (prior or {}).items()}
        plugin = self._own_plugin()
        if config and plugin:
            settings["model.plugin"] = [*plugin, "forecast"]
        flags = _pipeline.settings_flags({**settings, "seed": seed})
        frame = self._command("predict", "-n", str(n), *flags)
        return self._name_forecast(frame) if config and plugin else frame

    def plot(self) -> Figure:
        """Draw each parameter's posterior, and each pair's, with matplotlib."""
        return _views.corner(self.posterior)

    def to_arviz(self, predictions: int | DataFrame = 200) -> Any:
        """Return the posterior, the data and some predictions, for ArviZ 0.x or 1.x.

        `predictions` is how many to simulate, which may be 0, or what `predict` has returned.
        """
        if isinstance(predictions, int):
            simulated = self.predict(predictions) if predictions and self._has_model() else None
        else:
            simulated = predictions
        return _views.inference_data(self.posterior, self.info.get("observed"), simulated)

    def __repr__(self) -> str:
        table = self.summary.to_string(float_format="{:.4g}".format)
        why = self.info.get("why_method")
        lines = [table, f"Method: {self.info['method']}" + (f", since {why}" if why else "")]
        for check in self.info.get("checks") or ():
            if (check["name"], check["verdict"]) == ("information", "ok"):
                lines.append(f"Note: {check['message']}")
        lines += [f"Verdict: {self.verdict}", *(f"- {doubt}" for doubt in self.warnings)]
        return "\n".join([*lines, f"The report is {self.folder / 'report.html'}"])

    def _repr_html_(self) -> str:
        return _views.html(self.summary, self.verdict, self.warnings, self._figures, self.folder)

    def _command(self, verb: str, *flags: str) -> DataFrame:
        language = "python" if self._own_pipeline else "toml"
        command = [verb, str(self.folder), "--step", self.info["name"], *flags]
        output, cautions = _program.call(command, language)
        for caution in cautions:
            warnings.warn(caution, Caution, stacklevel=3)
        return _frame(output)

    def _has_model(self) -> bool:
        return not self._own_pipeline or "\n[model]\n" in self._own_pipeline

    def _own_plugin(self) -> list[str]:
        """Return the plugin's command if fit wrote it, and else nothing."""
        found = re.search(r'^plugin = (\[.*"lazyabcd._worker".*\])$', self._own_pipeline, re.M)
        return list(json.loads(found[1])) if found else []

    def _name_forecast(self, frame: DataFrame) -> DataFrame:
        """Name the summaries as the data's are, or by the data's columns if there are more."""
        first = len(self.posterior.columns)
        names, n = list(self.info.get("observed", ())), len(frame.columns) - first
        if n != len(names):
            stems = dict.fromkeys(name.partition("[")[0] for name in names)
            names = [f"{stem}[{i}]" for stem in stems for i in range(n // len(stems))]
        if n == len(names):
            frame.columns = [*frame.columns[:first], *names]
        return frame
