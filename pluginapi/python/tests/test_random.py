import numpy as np
import pytest
from scipy import stats

import lazyabcd
from lazyabcd._priors import convert


@pytest.mark.parametrize(
    ("method", "arguments", "law"),
    [
        ("gamma", (2, 3), stats.gamma(2, scale=3)),
        ("beta", (2, 5), stats.beta(2, 5)),
        ("lognormal", (1, 0.5), stats.lognorm(0.5, scale=np.e)),
        ("standard_t", (9,), stats.t(9)),
        ("poisson", (3.5,), stats.poisson(3.5)),
        ("binomial", (10, 0.3), stats.binom(10, 0.3)),
        ("negative_binomial", (4, 0.3), stats.nbinom(4, 0.3)),
        ("integers", (2, 9), stats.randint(2, 9)),
    ],
)
def test_a_batch_has_the_common_laws_whatever_else_is_in_it(method, arguments, law):
    def draw(seeds, size=None):
        first = np.full(len(seeds), arguments[0])
        return getattr(lazyabcd.BatchRandom(seeds), method)(first, *arguments[1:], size=size)

    values = draw(range(20_000))
    assert abs(values.mean() - law.mean()) < 4 * law.std() / 141
    assert values.std() == pytest.approx(law.std(), rel=0.04)
    assert draw([7, 8], 3)[0].tolist() == draw([7], 3)[0].tolist()


def test_scipys_priors_keep_their_laws(tmp_path):
    laws = {
        "a": stats.norm(1, 2),
        "b": stats.uniform(1, 2),
        "c": stats.lognorm(0.5, scale=3),
        "d": stats.gamma(a=2, scale=3),
        "e": stats.expon(scale=4),
        "f": stats.beta(2, 5),
        "g": stats.loguniform(1, 100),
        "h": stats.t(4, 1, 2),
        "i": stats.cauchy(1, 2),
        "j": stats.triang(0.25, 1, 4),
        "k": stats.truncnorm(-1, np.inf, 3, 2),
        "l": stats.halfnorm(1, 2),
        "m": stats.halfcauchy(0, 2),
        "n": stats.chi2(3),
        "o": stats.randint(2, 6),
        "p": stats.bernoulli(0.3),
    }
    joint = {
        "u": stats.dirichlet([1, 3]),
        "v": stats.multivariate_normal([1, 5]),
        "w": stats.norm([1, 5]),
    }
    with pytest.warns(lazyabcd.Caution):  # the data say nothing
        draws = lazyabcd.fit(
            lambda **_: 0, laws | joint, 0, draws=4000, epsilon=1, stopping={"tuning": "off"}
        ).weighted
    for name, law in laws.items():
        at = law.ppf([0.1, 0.5, 0.9])
        shares = [(draws[name] <= x).mean() for x in at]
        assert shares == pytest.approx(law.cdf(at), abs=0.035), name
    assert draws[["u[1]", "v[1]", "w[1]"]].mean().tolist() == pytest.approx([0.75, 5, 5], abs=0.07)
    for law in stats.gamma(2, loc=1), stats.beta(2, 2, scale=3), stats.weibull_min(2):
        with pytest.raises(ValueError, match="the prior of x"):
            convert("x", law)
