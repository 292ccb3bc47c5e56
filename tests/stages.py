"""The first stages of the pipeline, for tests that need no report."""

from analysis.pipeline import prepare, preprocess


def prepared(dataset, with_p=False):
    return prepare(preprocess(dataset).dataset, with_p)
