"""The first stages of the pipeline, for tests that need no report."""

from analysis.pipeline import prepare
from analysis.preprocessing.cleaning import clean


def prepared(dataset, with_p=False):
    return prepare(clean(dataset).dataset, with_p)
