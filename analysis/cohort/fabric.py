"""The fabric paper's classification of limbs across people: UD, SA or SU."""

from collections.abc import Sequence
from pathlib import Path

from analysis.cohort import limbs_held_out, limbs_published
from analysis.cohort.limb_model import LimbModel
from analysis.cohort.limbs import Folds, latest_rsp, limbs_of
from analysis.cohort.statistics import Member
from analysis.decoding.folds import shuffled_splits
from analysis.pipeline import OnProgress
from analysis.report.content import Findings, Section
from analysis.studies.fabric import tables


def sections(members: Sequence[Member]) -> list[Section]:
    found = [member.study for member in members if "rsp" in member.study]
    if not found:
        return []
    section = Section("Relative spectral power (RSP)")
    tables.relative_power(section, found)
    tables.gamma_maps(section, found)
    return [section]


def report_limbs(
    members: Sequence[Member], findings: Findings, out: Path, on_progress: OnProgress
) -> None:
    latest = latest_rsp(members)
    findings.sections.append(limbs_held_out.compare_arms(latest, findings))
    limbs, as_recorded = limbs_of(latest), limbs_of(latest_rsp(members, as_recorded=True))
    findings.classified = "limbs"
    findings.warnings.append(
        "The controls compare the fabrics within each session. They do not test whether the limbs "
        "differ in muscle tension, which raises gamma power too; see the scalp maps of gamma RSP."
    )
    findings.headline = limbs_held_out.headline(
        limbs,
        on_share=lambda share: on_progress(0.72 + 0.25 * share, "Searching with permuted labels"),
    )
    limbs_published.validate(as_recorded, limbs_published.search(as_recorded, findings), findings)
    pair = Folds(limbs.features(), shuffled_splits(limbs.labels, 3, 1)).best(limbs.labels)
    totals = {member.study.get("total", "shared") for member in members}
    if len(totals) > 1:
        findings.warnings.append(
            "The sessions define RSP's total in different ways, so they do not compare."
        )
    LimbModel(
        fabric="cotton",
        channels="sensorimotor",
        band="gamma",
        total=min(totals),
        gamma=pair[0],
        cost=pair[1],
        features=limbs.features().tolist(),
        labels=tuple(limbs.groups[label] for label in limbs.labels),
        simulated=bool(findings.simulated),
    ).save(out / "cohort-model.json")
    findings.methods.append(
        "Each limb is one sample: the mean and maximum over channels of its RSP, as z-scores, "
        "for an RBF SVM. The headline uses the paper's choice of gamma band, sensorimotor "
        "channels and cotton; it leaves out one participant at a time, both arms together, and "
        "searches the 143 pairs of gamma and C inside each fold. Its p-value permutes labels "
        f"between limbs {findings.headline.permutations} times, and repeats that whole search each "
        "time. The model is saved as cohort-model.json."
    )
