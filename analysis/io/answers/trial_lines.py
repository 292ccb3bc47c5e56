"""Which rows of a table are trials. Programs also write rows for practice, crosses and screens."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from analysis.io.answers.columns import OF_AN_ANSWER, PRACTISING
from analysis.io.answers.sheet import LOOP, Line, Sheet

# Columns whose cells may speak of practice without being it.
_TEXTS = re.compile(r"stimulus|.*(text|instr|file|path|prompt|message|note|comment|response).*")
_LONGEST_NAME, _MOST_QUESTIONS = 30, 8
_KINDS_OF_JSPSYCH = ("trial_type", "task", "test_part", "trial_part", "screen")
_SCREENS = re.compile(
    r"instructions|preload|fullscreen|survey.*|call-function|browser-check|external.*"
)
_LEAST_TRIALS, _LEAST_CROSSES = 5, 3


class TrialLines(NamedTuple):
    """`lines` have the question that they answer, where a table holds several."""

    lines: list[tuple[Line, str]]
    practice: int
    other: int


def trial_lines(sheet: Sheet, by_role: Mapping[str, str]) -> TrialLines:
    answers = [by_role[role] for role in OF_AN_ANSWER if role in by_role]
    loops = {c: loop[1] or "" for c in sheet.headings if (loop := LOOP.fullmatch(c))}
    flags = [c for c in sheet.headings if PRACTISING.search(c) and "." not in c]
    stages = {
        column: {text for text in cells if len(text) <= _LONGEST_NAME and PRACTISING.search(text)}
        for column in sheet.headings
        if not _TEXTS.fullmatch(column) and len(cells := set(sheet.column(column))) > 1
    }
    stages = {column: names for column, names in stages.items() if names}

    def is_practice(line: Line) -> bool:
        return (
            any(line.get(column) in names for column, names in stages.items())
            or any(line.get(column) and PRACTISING.search(name) for column, name in loops.items())
            or any(line.get(column).casefold() in ("yes", "y", "true", "1") for column in flags)
        )

    if sheet.program == "Tactilab":
        done = [line for line in sheet.lines if line.get("status") in ("", "done")]
        real = [line for line in done if line.get("block") != "practice"]
        return TrialLines([(line, "") for line in real if line.get("response_type")], 0, 0)
    real = [line for line in sheet.lines if not is_practice(line)] or sheet.lines
    if sheet.program == "jsPsych":
        lines = list(_of_jspsych(real, by_role))
    else:
        # A row with no answer is a missed trial if it says what an answered one says of itself.
        telling = [*loops, *(by_role[role] for role in ("condition", "level") if role in by_role)]

        def told(line: Line) -> tuple[bool, ...]:
            return tuple(bool(line.get(column)) for column in telling)

        def has_an_answer(line: Line) -> bool:
            return any(map(line.get, answers))

        in_a_loop = [line for line in real if any(map(line.get, loops))]
        candidates = in_a_loop if any(map(has_an_answer, in_a_loop)) else real
        of_trials = {told(line) for line in candidates if has_an_answer(line)}
        lines = [
            (line, "")
            for line in candidates
            if told(line) in of_trials or (not loops and any(told(line)))
        ]
    return TrialLines(lines, len(sheet.lines) - len(real), len(real) - len(lines))


def _of_jspsych(lines: Sequence[Line], by_role: Mapping[str, str]) -> Iterator[tuple[Line, str]]:
    """Each screen is a row. Every kind of screen that takes many answers is a question."""
    kinds: dict[str, list[Line]] = defaultdict(list)
    for line in lines:
        if not _SCREENS.fullmatch(line.get("trial_type")):
            kinds["/".join(filter(None, map(line.get, _KINDS_OF_JSPSYCH)))].append(line)
    trials: dict[str, list[Line]] = {}
    for kind, own in kinds.items():
        trials[kind], rest = _scored_among(own, by_role)
        for asked, unscored in _by_wording(_trials_among(rest, by_role)).items():
            trials[f"{kind}/{asked or 'not scored'}" if trials[kind] or asked else kind] = unscored
    least = min(max(map(len, trials.values()), default=0), _LEAST_TRIALS)
    questions = {kind: own for kind, own in trials.items() if own and len(own) >= least}
    for kind, own in questions.items():
        yield from ((line, kind if len(questions) > 1 else "") for line in own)


def _scored_among(
    lines: Sequence[Line], by_role: Mapping[str, str]
) -> tuple[list[Line], list[Line]]:
    """The rows with a stimulus that is ever marked right or wrong, and the rest."""
    stimuli = {line.get("stimulus") for line in lines if line.get(by_role.get("correct"))}
    scored = [line for line in lines if line.get("stimulus") in stimuli]
    return scored, [line for line in lines if line.get("stimulus") not in stimuli]


def _by_wording(lines: Sequence[Line]) -> dict[str, list[Line]]:
    """A few sentences are different questions. Pictures, or many words, are one's stimuli."""
    by_words: dict[str, list[Line]] = defaultdict(list)
    for line in lines:
        words = re.sub("<[^<>]*>", " ", line.get("stimulus")).split()
        by_words[" ".join(words)[:60] if len(words) > 1 else ""].append(line)
    return by_words if 1 < len(by_words) <= _MOST_QUESTIONS else {"": list(lines)} if lines else {}


def _trials_among(lines: Sequence[Line], by_role: Mapping[str, str]) -> list[Line]:
    """Of one kind of screen, which a welcome and a fixation cross often share with the trials."""
    answered = [line for line in lines if line.get(by_role.get("rt"))]
    if not answered:
        return []
    for column in (by_role.get("condition"), by_role.get("level")):
        if 0 < sum(bool(line.get(column)) for line in lines) < len(lines):
            return [line for line in lines if line.get(column)]
    shown = Counter(line.get("stimulus") for line in lines)
    taking_answers = {line.get("stimulus") for line in answered}
    do_trials_repeat = sum(shown[line.get("stimulus")] > 1 for line in answered) > 0.7 * len(
        answered
    )

    def is_a_trial(stimulus: str) -> bool:
        if shown[stimulus] == 1:
            return not do_trials_repeat
        return stimulus in taking_answers or shown[stimulus] < _LEAST_CROSSES

    return [line for line in lines if is_a_trial(line.get("stimulus"))]
