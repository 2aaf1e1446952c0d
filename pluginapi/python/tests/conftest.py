"""These need lazyabcd on PATH. `go test ./cmd/lazyabcd -run PythonPackage` runs them."""

import os

import pytest


def pytest_configure(config):
    config.addinivalue_line("markers", "long: takes too long to wait for at every change")


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and not os.environ.get("LAZYABCD_LONG_TESTS"):
        pytest.skip("it is long; set LAZYABCD_LONG_TESTS=1, as .ci/run does")


@pytest.fixture(autouse=True)
def in_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
