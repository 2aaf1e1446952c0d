"""A posterior to judge the tools by, from none of them, for a prior that is a small box.

It is the semi-automatic ABC of Fearnhead and Prangle (2012), with a linear adjustment.
"""

import numpy as np
from budget import Array, Job
from sklearn import linear_model, model_selection, preprocessing  # type: ignore[import-not-found]


def fit(job: Job) -> Array:
    """Predict the parameters from the summaries, and keep the fifth that is predicted alike."""
    thetas = np.random.default_rng(job.seed).uniform(job.a, job.b, (job.simulations, len(job.a)))
    summaries = preprocessing.scale(np.vstack([job.observed, job.simulate(thetas)]))
    products = preprocessing.PolynomialFeatures(2).fit_transform(summaries)
    features = np.hstack([summaries, 0.2 * products])  # the products are shrunk more
    regression = linear_model.RidgeCV(np.geomspace(0.01, 100, 9))
    predicted = model_selection.cross_val_predict(regression, features[1:], thetas, cv=10)
    gaps = predicted - regression.fit(features[1:], thetas).predict(features[:1])
    white = np.linalg.solve(np.linalg.cholesky(np.cov((predicted - thetas).T)), gaps.T)
    near = np.argsort((white**2).sum(0))[: job.simulations // 5]
    slopes = linear_model.LinearRegression().fit(gaps[near], thetas[near]).coef_
    adjusted: Array = np.clip(thetas[near] - gaps[near] @ slopes.T, job.a, job.b)
    return adjusted
