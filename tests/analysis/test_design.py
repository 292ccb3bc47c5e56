"""The tests of a design, against R and SciPy, and on real EEG with nothing to find."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.group import testing
from analysis.group.measures import CohortMeasure
from analysis.statistics.contrasts import holm
from analysis.statistics.design import Design, Observation
from analysis.unavailable import TooLittleData
from protocols import InputError
from tests.null_studies import one_study

FROM_R = Path(__file__).parents[1] / "anova"


def table(name):
    return pd.read_csv(FROM_R / f"{name}.tsv", sep="\t", dtype={"visit": str})


def result_of(data, between=("group", "sex"), contrasts=()):
    observations = [
        Observation(row.participant, {"site": row.site, "visit": row.visit}, row.value)
        for row in data.itertuples()
    ]
    about = {row.participant: {"group": row.group, "sex": row.sex} for row in data.itertuples()}
    return testing.tested_on(
        CohortMeasure("value", ["µV"], observations, [], 1),
        Design(("site", "visit"), between, about),
        [testing.planned_contrast(text) for text in contrasts],
    )


@pytest.mark.parametrize("name", ["balanced", "unbalanced"])
def test_f_df_and_p_are_those_of_afex(name):
    """`with_afex.R` wrote the numbers, with afex 1.5.1 on R 4.5.3."""
    tested = result_of(table(name).sample(frac=1, random_state=0))
    ours = {test["effect"].replace(" x ", ":"): test for test in tested.tests}
    theirs = table(f"{name}.afex")
    assert ours.keys() == set(theirs.effect) and len(ours) == 15
    for row in theirs.itertuples():
        test = ours[row.effect]
        assert (test["f"], *test["df"], test["p_value"], test["effect_size"]) == pytest.approx(
            (row.f, row.df1, row.df2, row.p_value, row.effect_size), rel=1e-8
        )
    lacking = {"P02": "has no value for site palm, visit 2"} if name == "unbalanced" else {}
    assert tested.arranged.lacking == lacking


def test_contrasts_are_those_of_scipy():
    data = table("balanced")
    planned = "Site: ARM = -1, finger=0.5, palm=0.5"
    rows = {row["contrast"]: row for row in result_of(data, ["group"], [planned]).contrasts}
    by_site = data.pivot_table("value", "participant", "site")
    means = data.groupby(["group", "participant"]).value.mean()
    for name, theirs in {
        planned: stats.ttest_rel((by_site.finger + by_site.palm) / 2, by_site.arm),
        "site: palm − arm": stats.ttest_rel(by_site.palm, by_site.arm),
        "group: patient − control": stats.ttest_ind(means.patient, means.control, equal_var=False),
    }.items():
        row = rows[name]
        assert (row["t"], row["df"], row["p_value"], *row["interval"]) == pytest.approx(
            (theirs.statistic, theirs.df, theirs.pvalue, *theirs.confidence_interval())
        )
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


def test_the_interval_of_an_effect_size_holds_a_true_effect():
    random = np.random.default_rng(0)
    held = Counter()
    for _ in range(200):
        observations = [
            Observation(f"P{n}", {"visit": visit}, random.normal(mean, 0.5**0.5))
            for n in range(16)
            for visit, mean in (("1", 0), ("2", 0.8))
        ]
        tested = testing.tested_on(CohortMeasure("x", [""], observations, [], 1), Design(), [])
        for rows, truth in ((tested.contrasts, 0.8), (tested.tests, 0.64 / 1.64)):
            low, high = rows[0]["effect_size_interval"]
            held[truth] += low <= truth <= high
    assert all(182 <= count <= 197 for count in held.values()), held


@pytest.mark.parametrize("text", ["visit", "visit: 1, 2", "visit: 1=1, 2=1", "visit: 1=1, 1=-1"])
def test_a_contrast_that_cannot_be_meant_is_refused(text):
    with pytest.raises(InputError, match="LEVEL=WEIGHT"):
        testing.planned_contrast(text)


def test_an_empty_group_is_named_and_not_tested():
    with pytest.raises(TooLittleData, match="Each combination of group and sex"):
        result_of(table("balanced").query("group == 'control' or sex == 'f'"))


def test_studies_with_nothing_to_find(shared_data):
    """A short form of the benchmark `null_studies`."""
    studies = [one_study(shared_data, seed) for seed in range(100)]
    found = Counter(name for own, _ in studies for name, p_value in own.items() if p_value <= 0.05)
    missed = Counter(name for _, own in studies for name, holds in own.items() if not holds)
    assert 0.02 < found.total() / sum(len(own) for own, _ in studies) < 0.07
    assert max((found | missed).values()) <= stats.binom.ppf(0.9995, 100, 0.05)
