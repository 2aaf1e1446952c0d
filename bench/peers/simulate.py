"""Simulates a Python example for other tools: a line of JSON in, and a line out.

The arguments are the script, its model, and the model's config in JSON.
"""

import contextlib
import inspect
import json
import runpy
import sys
import time

import numpy as np


def main() -> None:
    with contextlib.redirect_stdout(sys.stderr):
        model = runpy.run_path(sys.argv[1])[sys.argv[2]]
    config, takes_seed = json.loads(sys.argv[3]), "seed" in inspect.signature(model).parameters
    for line in sys.stdin:
        began, summaries = time.process_time(), []
        for theta in json.loads(line):
            rng = np.random.default_rng(np.array(theta).view(np.uint64))
            chance = int(rng.integers(1, 2**31)) if takes_seed else rng
            summaries.append(np.ravel(list(model(*theta, chance, **config))).tolist())
        seconds = time.process_time() - began
        print(json.dumps({"summaries": summaries, "seconds": seconds}), flush=True)


main()
