"""These run in a real Jupyter kernel."""

import time
from pathlib import Path

import nbformat
import psutil
import pytest
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient

import lazyabcd

TUTORIAL = Path(__file__).parents[3] / "docs" / "tutorials" / "outbreak.ipynb"

SLOW = """
import time, lazyabcd
def model(mu, rng):
    time.sleep(0.01)
    print("simulated")
    return rng.normal(mu)
def fit(draws):
    prior = {"mu": {"dist": "normal", "mean": 0, "sd": 2}}
    return lazyabcd.fit(model, prior, 1, draws=draws, epsilon=1, out="out", workers=2)
"""


@pytest.mark.long
def test_the_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(TUTORIAL, 4)
    notebook.cells.append(nbformat.v4.new_code_cell("print(fit.verdict, held.mean() > 0.7)"))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output.get("data", {}) for output in outputs]
    assert any("Verdict" in data.get("text/html", "") for data in shown)
    assert sum("image/png" in data for data in shown) == 2
    assert outputs[-1].text in ("ok True\n", "caution True\n")


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))


@pytest.mark.parametrize("ending", ["interrupt", "kill"])
@pytest.mark.long
def test_an_ended_fit_leaves_no_process_and_goes_on_in_a_new_kernel(ending):
    log = Path("out/model.log")
    manager, client = start_new_kernel()
    try:
        client.execute(SLOW + "fit(100_000)")
        wait_for(lambda: log.exists() and log.read_text().count("simulated") > 300)
        kernel = psutil.Process(manager.provisioner.pid)
        children = kernel.children(recursive=True)
        assert len(children) >= 3
        if ending == "kill":
            kernel.kill()
        else:
            manager.interrupt_kernel()
            while (message := client.get_shell_msg(timeout=60))["msg_type"] != "execute_reply":
                pass  # a slow start leaves answers to other requests
            reply = message["content"]
            assert reply["ename"] == "KeyboardInterrupt" and "goes on" in reply["evalue"]
        wait_for(lambda: have_ended(children))
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    kept = lazyabcd.load("out")
    assert kept.info["status"] == "interrupted" and kept.info["draws"] > 50

    code = SLOW + f"fit({kept.info['draws'] + 50})"
    NotebookClient(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])).execute()
    resumed = lazyabcd.load("out")
    assert resumed.info["status"] == "finished"
    assert resumed.weighted.mu[: len(kept.weighted)].equals(kept.weighted.mu)
