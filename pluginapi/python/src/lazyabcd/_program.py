"""Finds and runs the program lazyabcd, which does all the work."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

_BAD_INPUT = 2


class InputError(ValueError):
    """The arguments, the data or the pipeline are at fault."""


class RunError(RuntimeError):
    """The run failed, as when the model raises too often. The message has its traceback."""


class Caution(UserWarning):
    """A reason to doubt an answer."""


def find() -> str:
    """Return the program: the one that LAZYABCD names, this package's own, or the one on PATH."""
    schemes = sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user")
    beside = Path(__file__).parents[1] / "bin"  # after pip install --target
    own = os.pathsep.join([*(sysconfig.get_path("scripts", s) for s in schemes), str(beside)])
    if named := os.environ.get("LAZYABCD"):
        found = shutil.which(named)
    else:
        found = shutil.which("lazyabcd", path=own) or shutil.which("lazyabcd")
    if found is None:
        raise FileNotFoundError(
            f"the program {named or 'lazyabcd'} is not found; run `pip install .` in the root of "
            "lazyabcd's source, which builds it, or set LAZYABCD to its path"
        )
    return found


def _environment(language: str) -> dict[str, str]:
    """Let a pipeline's python be this one, with this package."""
    environment = {**os.environ, "LAZYABCD_CALLER": language}
    ahead = {"PATH": os.path.dirname(sys.executable)}
    if not (package := Path(__file__).parents[1]).name.endswith("-packages"):
        ahead["PYTHONPATH"] = str(package)
    for name, folder in ahead.items():
        environment[name] = os.pathsep.join(filter(None, [folder, os.environ.get(name)]))
    return environment


@contextlib.contextmanager
def _bar(wanted: bool) -> Iterator[Callable[[float, str], None]]:
    """Give a function that shows progress, in a terminal or a notebook."""
    if not wanted or not ("ipykernel" in sys.modules or sys.stderr.isatty()):
        yield lambda _done, _text: None
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that ipywidgets is missing; the plain bar does as well
        from tqdm.auto import tqdm

    with tqdm(total=1.0, leave=False, bar_format="{percentage:3.0f}%|{bar:20}| {desc}") as bar:

        def show(done: float, text: str) -> None:
            bar.n = done
            bar.set_description_str(text)

        yield show


def _events(stream: IO[str], other: list[str]) -> Iterator[dict[str, Any]]:
    for line in stream:
        if line.startswith('{"event"'):
            yield json.loads(line)
        else:
            other.append(line)


def call(
    arguments: Sequence[str | os.PathLike[str]], language: str, progress: bool = False
) -> tuple[str, list[str]]:
    """Run a command, and return its output and its warnings, which are in a language's terms."""
    cautions: list[str] = []
    other: list[str] = []
    error = ""
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as output,
        _bar(progress) as show,
        subprocess.Popen(
            [find(), *arguments],
            stdin=subprocess.PIPE,  # its end tells the program that this process has died
            stdout=output,
            stderr=subprocess.PIPE,
            env=_environment(language),
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # so that it gets an interrupt once, from here
        ) as process,
    ):
        assert process.stderr is not None
        try:
            for event in _events(process.stderr, other):
                if event["event"] == "progress":
                    show(event["done"], event["text"])
                elif event["event"] == "warning":
                    cautions.append(event["text"])
                else:
                    error = event["text"]
            process.wait()
        except BaseException:
            _interrupt(process)
            raise
        if process.returncode != 0:
            kind = InputError if process.returncode == _BAD_INPUT else RunError
            raise kind(error or "".join(other) or f"lazyabcd ended with {process.returncode}")
        output.seek(0)
        return output.read(), cautions


def _interrupt(process: subprocess.Popen[str]) -> None:
    """Let the program keep what is done. A second interrupt ends it at once."""
    try:
        process.send_signal(signal.SIGINT)
        process.communicate()
    finally:
        process.kill()
        process.wait()
