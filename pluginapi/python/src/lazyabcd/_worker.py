"""The plugin of a pipeline that fit has written: python -m lazyabcd._worker FILE [forecast]."""

from __future__ import annotations

import dataclasses
import linecache
import os
import pickle
import sys
from pathlib import Path

from ._labels import Arranger, ForecastArranger, StrictArranger
from ._serve import answer


def main() -> None:
    """Set the process up as the one that called fit, and serve its model."""
    with open(sys.argv[1], "rb") as file:
        surroundings = pickle.load(file)
        if surroundings["python"] != sys.version_info[:2]:
            version = "{}.{}".format(*surroundings["python"])
            sys.exit(f"This model was saved by Python {version}, and can run only there.")
        homes = [Path(folder).resolve() for folder in surroundings["path"]]
        sys.path[:0] = map(str, homes)
        if os.path.isdir(surroundings["directory"]):  # the folder may have been moved
            os.chdir(surroundings["directory"])
        for name, lines in surroundings["sources"].items():
            linecache.cache[name] = (0, None, lines, name)
        model, options, config, slots = pickle.load(file)
    arranger = Arranger() if slots is None else StrictArranger(slots)
    if slots is not None and sys.argv[2:] == ["forecast"]:
        arranger, options = ForecastArranger(slots), dataclasses.replace(options, summaries=[])
    answer(model, options, arranger, defaults=config, homes=homes)


if __name__ == "__main__":
    main()
