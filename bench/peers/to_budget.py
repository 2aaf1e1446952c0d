"""Runs another tool with a fixed number of simulations, and prints its sample as JSON.

The only argument is a Job in JSON. The CPU time leaves out the tool's imports.
"""

import contextlib
import importlib
import json
import logging
import sys
import tempfile
import time

from budget import Job


def main() -> None:
    given = json.loads(sys.argv[1])
    job = Job(given)
    with (
        tempfile.TemporaryDirectory() as logs,
        contextlib.chdir(logs),
        contextlib.redirect_stdout(sys.stderr),
    ):
        tool = importlib.import_module("with_" + given["tool"].lower())
        logging.disable(logging.INFO)
        began = time.process_time()
        sample = job.natural(tool.fit(job))
    assert job.simulated <= job.simulations
    cpu = time.process_time() - began + job.simulator_seconds
    print(json.dumps({"sample": sample.tolist(), "cpu": cpu}))


main()
