import subprocess
import sys
from pathlib import Path

import pytest

PIPELINE = f"""
model.plugin = ["{sys.executable}", "main.py"]
prior.mu = {{ dist = "normal", mean = 0, sd = 2 }}
observed.summaries = [1, 2, 3]
"""

GLOBAL = """
import random, numpy as np, lazyabcd

def noise():
    return random.gauss(0, 1) + np.random.normal()

def generator(mu):
    for _ in range(3):
        yield mu + noise()

class Saved:
    def __init__(self, mu):
        self.left = 3

    def advance(self):
        self.left -= 1
        return lazyabcd.Part(noise()) if self.left >= 0 else None
"""


def check(script):
    Path("p.toml").write_text(PIPELINE)
    Path("main.py").write_text(script)
    done = subprocess.run(["lazyabcd", "check", "p.toml"], capture_output=True, text=True)
    return done.stdout + done.stderr


NUMBA = "import numba\nnoise = numba.njit(lambda: np.random.normal())\n"


@pytest.mark.parametrize(("model", "more"), [("generator", ""), ("Saved", ""), ("Saved", NUMBA)])
def test_each_simulation_has_the_global_generators_to_itself(model, more):
    report = check(GLOBAL + more + f"lazyabcd.serve({model})")
    assert "PROBLEM" not in report and "warning" not in report and "Copies with new" not in report
    for passed in (
        "One seed gives one result",
        "Different seeds",
        "Pausing and stopping change nothing",
    ):
        assert passed in report


def test_other_global_state_needs_one_simulation_at_a_time():
    script = """
import lazyabcd
def model(mu, seed):
    global state
    state = seed
    for _ in range(3):
        yield (state := state * 48271 % 2147483647)
lazyabcd.serve(model, one_at_a_time=ALONE)
"""
    assert "PROBLEM" in check(script.replace("ALONE", "False"))
    assert "Pausing and stopping change nothing" in check(script.replace("ALONE", "True"))


def test_importing_a_model_does_not_serve_it():
    Path("model.py").write_text("import lazyabcd\ndef f(mu): return [mu] * 3\nlazyabcd.serve(f)")
    code = (
        "from model import f; import sys; print(f(1), {'pandas', 'cloudpickle'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[1, 1, 1] set()\n"
    assert "finished" in check("import model")
    assert "gives 2 summaries" in check(
        "import lazyabcd\nfrom model import f\nlazyabcd.serve(lambda mu: f(mu)[:2])"
    )
