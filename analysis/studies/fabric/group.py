"""The fabric paper's classification of limbs across people: UD, SA or SU."""

from analysis.decoding.cross_validation import shuffled_splits
from analysis.decoding.scoring import Score
from analysis.method import Cohort, GroupReport
from analysis.report.across import having
from analysis.report.content import ReportPart, Section, joined
from analysis.studies.fabric import limbs_held_out, limbs_published, report
from analysis.studies.fabric.limb_model import LimbModel
from analysis.studies.fabric.limbs import Folds, limbs_of, repeated_limbs, rsp_by_limb
from analysis.unavailable import TooLittleData, Unavailable

_CONTROLS_ARE_OF_FABRICS = (
    "The controls compare the fabrics within each session. They do not test whether the limbs "
    "differ in muscle tension, which raises gamma power too; see the scalp maps of gamma RSP."
)


def group(cohort: Cohort) -> GroupReport:
    """A stroke survivor's arms may be in two sessions, so every session is used."""
    arms = limbs_held_out.compare_arms(rsp_by_limb(cohort.sessions))
    power = ReportPart()
    if found := having([member.study for member in cohort.people], "rsp"):
        parts = [*report.relative_power(found), report.gamma_maps(found)]
        power = ReportPart(sections=[Section(report.RSP, parts)])
    headline: Score | Unavailable
    try:
        headline, limbs = _classify_limbs(cohort)
    except TooLittleData as reason:
        headline = Unavailable(str(reason))
        limbs = ReportPart()
    repeated = ReportPart(warnings=repeated_limbs(cohort.sessions))
    return GroupReport(joined(arms, limbs, power, repeated), headline, "limbs")


def _classify_limbs(cohort: Cohort) -> tuple[Score, ReportPart]:
    limbs = limbs_of(rsp_by_limb(cohort.sessions))
    as_recorded = limbs_of(rsp_by_limb(cohort.sessions, as_recorded=True))
    headline = limbs_held_out.headline(limbs, on_share=cohort.on_share)
    pair, grid = limbs_published.search(as_recorded)
    gamma, cost = Folds(limbs.features(), shuffled_splits(limbs.labels, 3, 1)).best(limbs.labels)
    totals = {member.study.get("total", "shared") for member in cohort.sessions}
    warnings = [_CONTROLS_ARE_OF_FABRICS]
    if len(totals) > 1:
        warnings.append(
            "The sessions define RSP's total in different ways, so they do not compare."
        )
    model = LimbModel(
        format=2,
        fabric="cotton",
        channels="sensorimotor",
        band="gamma",
        total=min(totals),
        gamma=gamma,
        cost=cost,
        features=limbs.features().tolist(),
        labels=tuple(limbs.groups[label] for label in limbs.labels),
        simulated=cohort.is_simulated,
    )
    methods = (
        "Each limb is one sample: the mean and maximum over channels of each stimulus's RSP, "
        "averaged over its blocks, as z-scores, "
        "for an RBF SVM. The headline uses the paper's choice of gamma band, sensorimotor "
        "channels and cotton; it leaves out one participant at a time, both arms together, and "
        "searches the 143 pairs of gamma and C inside each fold. Its p-value permutes labels "
        f"between limbs {headline.permutations} times, and repeats that whole search each time. "
        "The model is saved as cohort-model.json."
    )
    part = ReportPart(
        sections=[grid],
        warnings=warnings,
        methods=[methods],
        files={"cohort-model.json": model.model_dump_json(indent=1).encode()},
    )
    return headline, joined(part, limbs_published.validate(as_recorded, pair))
