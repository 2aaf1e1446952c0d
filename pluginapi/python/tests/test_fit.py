import os
import random
import re
import subprocess
import sys
from pathlib import Path

import arviz
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lazyabcd

NORMAL = {"mu": stats.norm(0, 2)}
PLAIN = {"epsilon": 0.3, "draws": 6000, "stopping": {"tuning": "off"}, "workers": 2}

pytestmark = pytest.mark.filterwarnings("ignore::lazyabcd.Caution")


def test_a_closure_gives_the_exact_posterior_and_the_commands_draws():
    sd = np.sqrt(2)
    fit = lazyabcd.fit(lambda mu, rng: rng.normal(mu, sd, 2), NORMAL, [1, 2], simulations=500)
    assert (fit.verdict, fit.warnings) == ("ok", [])
    assert fit.posterior.mu.mean() == pytest.approx(1.2, abs=0.15)
    assert fit.summary.loc["mu", "sd"] == pytest.approx(0.8**0.5, rel=0.12)
    assert list(fit.simulations) == ["draw", "mu", "status", "y[0]", "y[1]"]
    assert len(fit.plot().axes) == 1
    assert "<table" in fit._repr_html_() and "<img" in fit._repr_html_() and "ok" in repr(fit)
    data = fit.to_arviz(20)
    assert data["observed_data"]["y"].values.tolist() == [1, 2]
    assert data["posterior_predictive"]["y"].shape == (1, 20, 2)

    # The folder holds all that the command needs.
    moved = fit.folder.rename("moved")
    subprocess.run(["lazyabcd", "run", "pipeline.toml", "--out", "again"], cwd=moved, check=True)
    assert lazyabcd.load(moved / "again").posterior.equals(fit.posterior)
    assert lazyabcd.run(moved / "pipeline.toml", out=moved).posterior.equals(fit.posterior)


def test_arviz_is_not_told_of_more_effective_draws_than_there_are():
    lopsided = {"given": {"mu": {"dist": "normal", "mean": 2.2, "sd": 1}}}
    fit = lazyabcd.fit(lambda mu, rng: rng.normal(mu), NORMAL, 1, proposal=lopsided, **PLAIN)
    assert len(fit.posterior) == int(fit.info["ess"]) < len(fit.weighted) * 0.7
    assert float(arviz.ess(fit.to_arviz(0))["mu"]) < 1.1 * fit.info["ess"]
    assert fit.posterior.mu.mean() == pytest.approx(fit.summary.loc["mu", "mean"], abs=0.1)


@pytest.mark.long
def test_rows_are_matched_by_label_and_a_forecast_may_be_longer():
    def model(a, b, rng, days):
        for _ in range(days):
            yield {"down": rng.normal(b, 0.2), "up": rng.normal(a, 0.2)}

    data = pd.DataFrame({"up": [1, None, 1.1, 0.9], "down": [-3, -3.2, -2.9, -2.9]})
    prior = {"a": NORMAL["mu"], "b": NORMAL["mu"]}
    fit = lazyabcd.fit(model, prior, data, config={"days": 4}, simulations=300)
    assert fit.summary["mean"].tolist() == pytest.approx([1, -3], abs=0.1)
    for ahead, last in (fit.predict(50), 3), (fit.predict(50, config={"days": 6}), 5):
        means = ahead[[f"up[{last}]", f"down[{last}]"]].mean().tolist()
        assert means == pytest.approx([1, -3], abs=0.2)
    assert fit.predict(20, prior={"a": 7})["up[0]"].mean() == pytest.approx(7, abs=0.3)


@pytest.mark.long
def test_generators_that_a_model_has_captured_are_seeded_for_each_simulation():
    rng, normal, gauss, frozen = (
        np.random.default_rng(1),
        np.random.normal,
        random.gauss,
        stats.norm(),
    )

    def model(mu):
        return mu + (rng.normal() + normal() + gauss(0, 1) + frozen.rvs()) / 2

    one, two = (lazyabcd.fit(model, NORMAL, 1, **PLAIN | {"workers": n}) for n in (1, 2))
    assert one.weighted.equals(two.weighted)
    noise = one.simulations.y - one.simulations.mu
    assert noise.round(9).nunique() == 6000 and noise.std() == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("batch", [True, "shared"])
def test_a_batch_model_with_a_masked_value(batch):
    def model(mu, rng):
        return {"counts": np.column_stack([rng.poisson(mu), rng.poisson(mu)])}

    data = {"counts": np.ma.masked_equal([4, -999], -999)}
    fit = lazyabcd.fit(model, {"mu": stats.gamma(2)}, data, batch=batch, **PLAIN)
    assert fit.summary.loc["mu", "mean"] == pytest.approx(3, abs=0.25)


def test_simulations_that_exist_are_enough():
    mu = np.random.default_rng(1).normal(0, 2, 1000)
    y = mu + np.random.default_rng(2).normal(size=1000)
    fit = lazyabcd.fit(None, NORMAL, 1, reuse=(mu, y))
    assert fit.summary.loc["mu", "mean"] == pytest.approx(0.8, abs=0.12)
    with pytest.raises(lazyabcd.InputError, match="shape"):
        lazyabcd.fit(None, NORMAL, 1, reuse=(mu, y[1:]))


def test_an_exception_comes_with_its_traceback():
    def model(mu):
        return float(mu) / 0

    with pytest.raises(lazyabcd.RunError, match=r"(?s)in model.*float\(mu\) / 0.*ZeroDivision"):
        lazyabcd.fit(model, NORMAL, 1, **PLAIN)


def test_a_doubt_is_a_warning():
    with pytest.warns(lazyabcd.Caution, match=r"noise = dict\(dist") as caught:
        fit = lazyabcd.fit(lambda mu: mu, NORMAL, 1, simulations=100)
    assert caught[0].filename == __file__ and fit.verdict != "ok"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"prior": {"nu": stats.norm()}}, 'prior: unknown key "nu"; did you mean "mu"'),
        ({"prior": {"mu": {"dist": "normal", "mean": 0, "sd": -1}}}, "sd"),
        ({"prior": {"mu": (0, 1)}}, "the prior of mu is (0, 1)"),
        ({"simulatons": 100}, 'did you mean "simulations"'),
        ({"simulations": -1}, "simulations"),
        ({"noise": {"dist": "gauss"}}, "gauss"),
        ({"noise": 0.1}, "noise must be a dict, such as"),
        ({"prior": {"mu": stats.norm}}, "norm without arguments"),
        ({"config": {"size": 3}}, 'config: unknown key "size"'),
        ({"observed": "cases.csv"}, "observed: 'cases.csv' is not a number"),
        ({"observed": [1, np.inf]}, "infinite"),
        ({"observed": pd.DataFrame({"a": [5, 6, -999, 7], "b": 1})}, "-999"),
        ({"workers": 0}, "workers"),
        ({"model": 3}, "must be a function"),
        ({"config": {"lock": (x for x in ())}}, "cannot be sent"),
    ],
)
def test_bad_input_is_worded_for_python(arguments, message):
    arguments = {"model": lambda mu: mu, "prior": NORMAL, "observed": 1, **arguments}
    with pytest.raises((ValueError, TypeError), match=re.escape(message)) as caught:
        lazyabcd.fit(**arguments)
    assert not re.search(r"\.toml|data\.csv|step \"|\[observed\]|--", str(caught.value))


SCRIPT = """
import sys, numpy, lazyabcd, helper
names = {"a", "b", "c"}
class Walk:
    def __init__(self, mu, rng):
        self.x = rng.normal(mu) + len(names) * helper.ZERO + SHIFT
    def advance(self):
        return self.x
SHIFT, draws = map(float, sys.argv[1:])
prior = {"mu": {"dist": "normal", "mean": 0, "sd": 2}}
lazyabcd.fit(Walk, prior, 1, draws=draws, epsilon=1, out="out")
"""


@pytest.mark.long
def test_another_process_goes_on_with_the_same_model_and_refuses_another():
    def run(shift, draws, above=""):
        Path("script.py").write_text(above + SCRIPT)
        command = [sys.executable, "script.py", str(shift), str(draws)]
        environment = os.environ | {"PYTHONHASHSEED": str(draws)}
        return subprocess.run(command, capture_output=True, text=True, env=environment).stderr

    # Some packages, such as msprime, give their module a class of its own.
    facade = "import sys\nsys.modules[__name__].__class__ = type('Facade', (type(sys),), {})\n"
    Path("helper.py").write_text(facade + "ZERO = 0")
    run(0, 300)
    first, pipeline = lazyabcd.load("out").weighted, Path("out/pipeline.toml").read_text()
    assert "InputError: the model, something that it uses" in run(1, 600)
    assert Path("out/pipeline.toml").read_text() == pipeline
    assert "Error" not in run(0, 600, above="# A new line moves all the others.\n")
    assert lazyabcd.load("out").weighted.mu[: len(first)].equals(first.mu)
    Path("helper.py").write_text(facade + "ZERO = 0.5")
    assert "helper.py has changed" in run(0, 900)


def test_a_users_own_files_are_not_overwritten():
    Path("pipeline.toml").write_text("mine")
    with pytest.raises(lazyabcd.InputError, match="fit did not write"):
        lazyabcd.fit(lambda mu: mu, NORMAL, 1, out=".")
