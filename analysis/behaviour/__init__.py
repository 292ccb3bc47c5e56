"""`behaviour`: what the participant answered. Any session with answers gets these sections."""

from collections import defaultdict
from typing import Any

from analysis.behaviour import tables, thresholds, tracks
from analysis.behaviour.measures import measures_of
from analysis.behaviour.replies import Replies, Reply, replies_of
from analysis.groups import group_name, in_order, require_known
from analysis.options import BehaviourOptions
from analysis.recording import TooLittleData
from analysis.report.content import Findings, Section, Table
from analysis.shared_steps import Analysis

_MOST_MISSED = 0.1
_PRESSES = {
    "missing": "Questions with no answer",
    "late": "Late answers",
    "early": "Early presses",
    "wrong_key": "Wrong keys",
    "extra": "Second presses",
}


def report(analysis: Analysis) -> None:
    if not (sections := sections_of(analysis)):
        raise TooLittleData("There is no finished trial with an answer.")
    analysis.findings.opening += sections


def sections_of(analysis: Analysis) -> list[Section]:
    dataset, findings, options = analysis.dataset, analysis.findings, analysis.options
    options = options if isinstance(options, BehaviourOptions) else BehaviourOptions()
    found = replies_of(dataset, options.responses)
    if not found.replies:
        return []
    analysis.on_progress(0.9, "Analysing the answers")
    stored: dict[str, Any] = {
        "conditions": [],
        "presses": {key: found.presses[key] for key in _PRESSES},
    }
    findings.figures["behaviour"] = stored
    sections = _thresholds(analysis, found.replies, options, stored)
    questions: dict[str, list[Reply]] = defaultdict(list)
    for reply in found.replies:
        questions[reply.question].append(reply)
    if not dataset.session:
        require_known(options.by, (each.values for each in found.replies))
    for number, (question, replies) in enumerate(questions.items(), 1):
        rows = _by_group(question, replies, options, [*dataset.labels])
        stored["conditions"] += rows
        sections.append(
            section := Section(f"Answers: {question}" if dataset.session else "Answers")
        )
        section.add(
            tables.measures_picture(rows, "/".join(options.by)),
            tables.measures_table(f"answers-{number}", rows, "trials"),
        )
        findings.summary.append(_summary(rows[-1]))
    sections[-1].add(_presses(found, findings), _trials_table(found.replies))
    if any("accuracy" in row for row in stored["conditions"]):
        findings.methods.append(
            "An accuracy counts the questions that were answered in time, and its interval is "
            "Wilson's. d′ is z(hits) minus z(false alarms), with the first choice as the signal "
            "and half a trial added to each cell; the criterion is minus their mean."
        )
    return sections


def _by_group(
    question: str, replies: list[Reply], options: BehaviourOptions, first: list[str]
) -> list[dict[str, Any]]:
    """The last row is of all of them."""
    by = options.by or ["condition"]
    groups: dict[str, list[Reply]] = defaultdict(list)
    for reply in replies:
        is_in_trial = by[0] in reply.values
        groups[group_name(reply.values, by if is_in_trial else ["block"])].append(reply)
    named = [(name, groups[name]) for name in in_order(groups, first)] if len(groups) > 1 else []
    return [
        {"question": question, "condition": name, **measures_of(own, replies)}
        for name, own in (*named, (tables.ALL, replies))
    ]


def _thresholds(
    analysis: Analysis, replies: list[Reply], options: BehaviourOptions, stored: dict[str, Any]
) -> list[Section]:
    dataset, findings, section = analysis.dataset, analysis.findings, Section("Thresholds")
    fitted = thresholds.fit_all(replies, options, dataset)
    stored["thresholds"] = [
        each for one in fitted for each in thresholds.thresholds_of(one, dataset)
    ]
    stored["staircases"] = tracks.tracks_of(dataset, findings)
    if fitted:
        section.add(
            tables.thresholds_table(stored["thresholds"], "trials"), thresholds.picture_of(fitted)
        )
        findings.methods.append(
            "Thresholds are the midpoints of cumulative Gaussians, fitted with lapses and the "
            "priors "
            "of Schütt and others (2016); intervals are 95% credible ones."
            + " A just-noticeable difference is half the way from 25% to 75%."
            * (fitted[0].curve == "comparison")
        )
    elif options.against or stored["staircases"]:
        section.add("No curve is fitted, since that needs 15 answers at three levels or more.")
    for each in stored["thresholds"]:
        findings.summary.append(tables.threshold_sentence(each))
    if loose := [each["name"] for each in stored["thresholds"] if not each["is_bracketed"]]:
        findings.warnings.append(
            f"The levels that were given do not bracket {', '.join(loose[:6])}, so the prior has "
            "much "
            "say in it. Use levels both well below and well above the threshold."
        )
    if staircases := stored["staircases"]:
        rows = [
            (s["name"], s["method"], len(s["levels"]), len(s["reversals"]) or None, s["estimate"])
            for s in staircases
        ]
        caption = (
            "Each staircase's own estimate, which later blocks use. An up-down rule aims at a "
            "share "
            "of right answers of its own, so it can differ from the fitted midpoint."
        )
        columns = ("staircase", "method", "trials", "reversals", "estimate")
        section.add(tracks.picture_of(staircases), Table("staircases", caption, columns, rows))
    return [section] if section.parts else []


def _summary(row: dict[str, Any]) -> str:
    parts = [f"{row['answered']} of {row['trials']} answered"]
    for key, form in (
        ("accuracy", "{:.1%} right"),
        ("d_prime", "d′ {:.2f}"),
        ("rating", "mean {:.3g}"),
    ):
        parts += [form.format(row[key])] if key in row else []
    parts += [f"median {1000 * row['response_time_s']:.0f} ms"] if "response_time_s" in row else []
    return f"Question '{row['question']}': {', '.join(parts)}."


def _presses(found: Replies, findings: Findings) -> str:
    missed, count = found.presses["missing"] + found.presses["late"], len(found.replies)
    if missed > _MOST_MISSED * count:
        findings.warnings.append(f"{missed} of {count} questions had no answer in time.")
    return " ".join(f"{words}: {found.presses[key]}." for key, words in _PRESSES.items())


def _trials_table(replies: list[Reply]) -> Table:
    names = list(dict.fromkeys(name for each in replies for name in each.values))
    own = ("question", "value", "response_time", "correct", "level", "staircase_level")
    names = [name for name in names if name not in own]
    rows = [
        (
            *(
                r.question,
                r.value,
                r.time_s,
                None if r.correct is None else int(r.correct),
                r.level,
                r.staircase_level,
            ),
            *(r.values.get(name) for name in names),
        )
        for r in replies
    ]
    return Table("answers", "", (*own, *names), rows, 0)
