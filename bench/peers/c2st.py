"""Prints how well a classifier tells two samples apart: 0.5 is not at all, and 1 is always."""

import json
import sys
from pathlib import Path

import numpy as np
from sklearn.ensemble import RandomForestClassifier  # type: ignore[import-not-found]
from sklearn.neural_network import MLPClassifier  # type: ignore[import-not-found]


def main() -> None:
    reference, sample = (np.array(rows) for rows in json.loads(Path(sys.argv[1]).read_text()))
    order = np.random.default_rng(1).permutation(len(reference) + len(sample))
    points = ((np.vstack([reference, sample]) - reference.mean(0)) / reference.std(0))[order]
    labels, cut = order >= len(reference), len(order) * 7 // 10
    width = 10 * points.shape[1]
    # A perceptron that is stopped early can miss thin shapes, which a forest sees.
    classifiers = [
        MLPClassifier((width, width), early_stopping=True, max_iter=300, random_state=1),
        RandomForestClassifier(60, min_samples_leaf=5, random_state=1),
    ]
    fitted = (c.fit(points[:cut], labels[:cut]) for c in classifiers)
    print(max(c.score(points[cut:], labels[cut:]) for c in fitted))


main()
