"""These need lazyabcd on PATH. `go test ./cmd/lazyabcd -run PythonPackage` runs them."""

import pytest


@pytest.fixture(autouse=True)
def in_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
