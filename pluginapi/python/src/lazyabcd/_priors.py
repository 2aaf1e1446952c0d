"""Writes scipy's distributions as those of a pipeline."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._program import InputError

# Each takes the arguments of scipy's distribution, and returns the pipeline's name and keys.
_LAWS: dict[str, Callable[..., tuple[str, dict[str, Any]]]] = {
    "norm": lambda loc, scale: ("normal", {"mean": loc, "sd": scale}),
    "uniform": lambda loc, scale: ("uniform", {"min": loc, "max": loc + scale}),
    "t": lambda df, loc, scale: ("student", {"df": df, "mean": loc, "sd": scale}),
    "cauchy": lambda loc, scale: ("cauchy", {"location": loc, "scale": scale}),
    "halfnorm": lambda loc, scale: ("normal", {"mean": loc, "sd": scale, "min": loc}),
    "halfcauchy": lambda loc, scale: ("cauchy", {"location": loc, "scale": scale, "min": loc}),
    "truncnorm": lambda a, b, loc, scale: (
        "normal",
        {"mean": loc, "sd": scale, "min": loc + a * scale, "max": loc + b * scale},
    ),
    "triang": lambda c, loc, scale: (
        "triangular",
        {"min": loc, "mode": loc + c * scale, "max": loc + scale},
    ),
    "randint": lambda low, high, loc, scale: ("integer", {"min": low + loc, "max": high + loc - 1}),
    "bernoulli": lambda p, loc, scale: (
        "choice",
        {"values": [loc, loc + 1], "weights": [1 - p, p]},
    ),
}
# A pipeline cannot shift these, so they take no loc.
_POSITIVE: dict[str, Callable[..., tuple[str, dict[str, Any]]]] = {
    "lognorm": lambda s, scale: ("lognormal", {"meanlog": np.log(scale), "sdlog": s}),
    "loguniform": lambda a, b, scale: ("loguniform", {"min": a * scale, "max": b * scale}),
    "gamma": lambda a, scale: ("gamma", {"shape": a, "scale": scale}),
    "chi2": lambda df, scale: ("gamma", {"shape": df / 2, "scale": 2 * scale}),
    "expon": lambda scale: ("exponential", {"rate": 1 / scale}),
    "beta": lambda a, b, scale: ("beta", {"a": a, "b": b}),
}


def convert(name: str, prior: Any) -> Any:
    """Return one parameter's entry under [prior]."""
    kind = type(prior).__name__
    if isinstance(prior, (Mapping, int, float, np.number)):
        return prior
    if kind == "multivariate_normal_frozen":
        return {"dist": "mvnormal", "mean": prior.mean, "cov": prior.cov}
    if kind == "dirichlet_frozen":
        return {"dist": "dirichlet", "alpha": prior.alpha}
    if not hasattr(prior, "dist") or not hasattr(prior, "kwds"):
        shown = f"scipy's {prior.name} without arguments" if hasattr(prior, "freeze") else prior
        raise TypeError(
            f"the prior of {name} is {shown!s:.60}; give a frozen scipy distribution such as "
            "scipy.stats.norm(0, 1), a number, "
            'or a dict such as {"dist": "uniform", "min": 0, "max": 1}'
        )
    law = prior.dist.name.replace("reciprocal", "loguniform")
    keys = [*(prior.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(keys, prior.args, strict=False)), **prior.kwds}
    given = {key: np.asarray(value) for key, value in given.items()}
    if law in _LAWS:
        dist, values = _LAWS[law](**given)
    elif law not in _POSITIVE:
        known = ", ".join(sorted([*_LAWS, *_POSITIVE, "multivariate_normal", "dirichlet"]))
        raise InputError(f"the prior of {name} is scipy's {law}, which is not among {known}")
    elif given.pop("loc").any() or (law == "beta" and (given["scale"] != 1).any()):
        raise InputError(
            f"the prior of {name} is a {law} that is shifted or stretched; leave that out, "
            f'and derive what the model needs, as in "x": {{"formula": "1 + 2 * {name}"}}'
        )
    else:
        dist, values = _POSITIVE[law](**given)
    finite = {key: value for key, value in values.items() if not np.isinf(value).all()}
    return {"dist": dist, **finite}
