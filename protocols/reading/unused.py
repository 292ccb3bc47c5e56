"""What a protocol says in vain: values, columns and keys that nothing uses.

An unused number that looks like a strength is a doubt, with which no session starts. A label is
left alone. Anything else gets a warning.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from typing import Any, NamedTuple

from protocols.errors import suggest
from protocols.formats.events import PRACTICE
from protocols.formats.format_1 import WrittenStep
from protocols.model.protocol import Outline
from protocols.model.tree import StimulusNode, Term, steps_in
from protocols.reading.document import Location, StrayColumn
from protocols.reading.strength_names import (
    is_current,
    is_one_slip_apart,
    is_quantity,
    names_a_strength,
    names_only_a_strength,
    starts_with_number,
    words_of,
)
from protocols.reading.usage import Holder, Scope, Usage, Use, has_no_strength

_SHORTEST_TO_MISSPELL = 5
# What programs put in place of a heading that is blank.
_NO_NAME = re.compile(r"none|nan|n/?a|(unnamed|column|\.\.\.)?\W*\d*")
_OF_A_STIMULUS = {Use.STRENGTH, Use.STIMULUS}


class Finding(NamedTuple):
    """`is_doubt` says that a stimulus would plainly get another strength than was meant.

    `condition` is the one that it is about, if any.
    """

    at: Location
    text: str
    is_doubt: bool = False
    condition: str = ""


def unused_values(
    outline: Outline, usage: Usage, changed_settings: Collection[str]
) -> Iterator[Finding]:
    """One finding for a whole column, at its first row."""
    found: dict[tuple[Scope, str], Finding] = {}
    judge = _Judge(outline, usage, changed_settings)
    for holder in usage.contexts:
        for name in (*holder.values, *sorted(holder.blank_names)):
            earlier = found.get((holder.scope, name))
            if earlier and earlier.is_doubt:
                continue
            finding = judge.finding(holder, name)
            if finding and (finding.is_doubt or not earlier):
                is_row = holder.scope is Scope.CONDITION
                found[holder.scope, name] = finding._replace(
                    condition=holder.name if is_row else ""
                )
    yield from found.values()


def overwritten_by_factors(crossed: Any, usage: Usage) -> Iterator[Finding]:
    """Of two crossed factors whose levels carry a value of one name, the later one wins."""
    carriers: dict[str, str] = {}
    for factor, levels in crossed.items() if isinstance(crossed, dict) else ():
        carried = {key for level in levels if isinstance(level, dict) for key in level}
        for name in sorted(carried - {"name"}):
            if (first := carriers.setdefault(name, factor)) != factor:
                text = f"its '{name}' replaces the one that '{first}' gives. Keep one of them."
                is_doubt = any(Use.STRENGTH in u for (_, n), u in usage.uses.items() if n == name)
                yield Finding(("conditions", "cross", factor), text, is_doubt)


def unused_columns(columns: Collection[StrayColumn], usage: Usage) -> Iterator[Finding]:
    """A table's columns that have numbers and no heading."""
    contexts = [each for holder in usage.conditions.values() for each in usage.contexts[holder]]
    falls_back = False
    for context in contexts:
        names = (name for name, uses in context.uses.items() if Use.STRENGTH in uses)
        scopes = {holder.scope for holder in map(context.holder_of, names) if holder}
        is_from_table = not scopes.isdisjoint((Scope.CONDITION, Scope.ORDER))
        if not is_from_table and (scopes or any(map(has_no_strength, context.stimuli))):
            falls_back = True
    for column in columns:
        text = (
            f"column {column.number} of {column.file} has numbers and no heading, so nothing uses "
            "them. Give it a heading, or remove it."
        )
        yield Finding(column.at, text, is_doubt=falls_back)


def unused_keys(outline: Outline) -> Iterator[Finding]:
    if outline.trial and all(block.trial for block in outline.blocks):
        yield Finding(("trial",), "nothing uses these steps, since every block has its own.")
    for step in steps_in(outline.all_steps):
        if "solenoid_hz" in step.keys and "solenoid" not in step.keys:
            yield Finding((*step.at, "solenoid_hz"), "this has no effect without 'solenoid'.")
        # In a step that is played, the plan has refused these already.
        for key in (key for key in step.keys if key not in WrittenStep.model_fields):
            hint = suggest(key, WrittenStep.model_fields)
            yield Finding((*step.at, key), f"unknown key, in a step that is not played. {hint}")


class _Judge:
    def __init__(self, outline: Outline, usage: Usage, changed_settings: Collection[str]) -> None:
        self._outline, self._usage, self._changed_settings = outline, usage, changed_settings
        self._analysed_names = usage.analysed_names
        # By name, the stimuli of all the trials in which it is read.
        self._beside: dict[str, set[StimulusNode]] = defaultdict(set)
        for context in usage.contexts[usage.settings]:
            for name in context.uses:
                self._beside[name] |= context.stimuli
        self._read_from_conditions = {
            name for holder, name in usage.uses if holder.scope is Scope.CONDITION
        }

    def finding(self, holder: Holder, name: str) -> Finding | None:
        if name not in holder.values:
            return self._of_blank(holder, name)
        is_question = holder.scope is Scope.SETTING and self._outline.settings[name].participant
        if is_question and not names_only_a_strength(name):
            return None
        term = holder.values[name]
        if uses := self._usage.uses.get((holder, name)):
            if Use.STRENGTH in uses:
                return self._of_forgotten(holder, name, term)
            return None if uses & _OF_A_STIMULUS else self._of_mere_mention(holder, name, term)
        if wanted := self._wanted_of(holder, name):
            return self._of_overruled(holder, name, term, Use.STRENGTH in wanted)
        if meant := self._name_meant(holder, name, term):
            text = f"nothing uses '{name}'. If it is ${meant}, spell it so."
            return Finding(term.at, text, is_doubt=True)
        return self._of_unread(holder, name, term)

    def _wanted_of(self, holder: Holder, name: str) -> set[Use]:
        """What the name is read for in this holder's trials, whoever then gives its value."""
        return {use for each in self._usage.contexts[holder] for use in each.uses.get(name, ())}

    def _stimuli_of(self, holder: Holder) -> set[StimulusNode]:
        return {stimulus for each in self._usage.contexts[holder] for stimulus in each.stimuli}

    def _of_blank(self, holder: Holder, name: str) -> Finding | None:
        if Use.STRENGTH not in self._wanted_of(holder, name):
            return None
        text = "it is blank, and a stimulus's strength is never guessed. Fill it in."
        return Finding((*holder.at, name), text, is_doubt=True)

    def _of_forgotten(self, holder: Holder, name: str, term: Term) -> Finding | None:
        """A strength that the trials of one block read, while those of another have none."""
        trials = [each for each in self._usage.contexts[holder] if each.condition]
        without = [c for c in trials if name not in c.uses and any(map(has_no_strength, c.stimuli))]
        readers = {each.block for each in trials if name in each.uses}
        if not readers or not (blocks := sorted({each.block for each in without} - readers)):
            return None
        text = f"the block '{blocks[0]}' does not use '{name}', and a stimulus there has no level."
        is_doubt = {block.casefold() for block in readers} == {PRACTICE}
        return Finding(term.at, f"{text} {_how_to_use(name)}", is_doubt)

    def _of_mere_mention(self, holder: Holder, name: str, term: Term) -> Finding | None:
        """A prompt may well tell the experimenter where to turn a dial."""
        is_elsewhere = holder.scope is Scope.SETTING and name not in self._beside
        if is_elsewhere or not _looks_like_strength(name, term):
            return None
        stimuli = self._stimuli_of(holder)
        if not any(map(has_no_strength, stimuli)):
            is_fixed = all(isinstance(s.strength, Term) and s.strength.is_plain for s in stimuli)
            if stimuli and is_fixed and names_only_a_strength(name):
                return Finding(term.at, f"'{name}' sets no stimulus's strength.")
            return None
        text = f"'{name}' sets no stimulus's strength, and a stimulus has no level of its own."
        return Finding(term.at, f"{text} {_how_to_use(name)}")

    def _of_overruled(self, holder: Holder, name: str, term: Term, is_strength: bool) -> Finding:
        contexts = self._usage.contexts[holder]
        other = next(filter(None, (c.holder_of(name) for c in contexts if name in c.uses)))
        whose = "row of the order" if other.scope is Scope.ORDER else other.scope.value
        text = f"this has no effect, because every {whose} has its own '{name}'. Change theirs."
        was_chosen = holder.scope is Scope.BLOCK or (
            holder.scope is Scope.SETTING and name in self._changed_settings
        )
        return Finding(term.at, text, is_doubt=is_strength and was_chosen)

    def _name_meant(self, holder: Holder, name: str, term: Term) -> str | None:
        """A name that a stimulus reads from further out, because this holder lacks it."""
        if name in self._beside or name in self._analysed_names:
            return None
        lacking: dict[str, set[Use]] = defaultdict(set)
        for context in self._usage.contexts[holder]:
            inner = context.holders[: context.holders.index(holder) + 1]
            for other, uses in context.uses.items():
                if uses & _OF_A_STIMULUS and not any(other in each.values for each in inner):
                    lacking[other] |= uses
        for other, uses in sorted(lacking.items()):
            if Use.STRENGTH in uses and _is_numeric(term):
                if _NO_NAME.fullmatch(name):
                    return other
                is_alike = get_close_matches(other, [name, *words_of(name)[:1]], cutoff=0.75)
                if (
                    is_alike
                    or is_one_slip_apart(name, other)
                    or self._stands_in(holder, name, other)
                ):
                    return other
            elif is_one_slip_apart(name, other) and (
                len(other) >= _SHORTEST_TO_MISSPELL or self._stands_in(holder, name, other)
            ):
                return other
        return None

    def _stands_in(self, holder: Holder, name: str, other: str) -> bool:
        """Other conditions have `other` where this one has `name`, however unlike the two are."""
        if holder.scope is not Scope.CONDITION or other not in self._read_from_conditions:
            return False
        siblings = self._usage.conditions.values()
        return not any(name in each.values and other in each.values for each in siblings)

    def _has_a_strength(self, holder: Holder) -> bool:
        return any(Use.STRENGTH in self._usage.uses.get((holder, n), ()) for n in holder.values)

    def _of_unread(self, holder: Holder, name: str, term: Term) -> Finding | None:
        stimuli = self._stimuli_of(holder) - self._beside.get(name, set())
        is_analysed = name in self._analysed_names
        # A table has a cell for every row, also where that row's steps have no use for it.
        is_filler = name in self._beside and holder.scope in (Scope.CONDITION, Scope.ORDER)
        if _looks_like_strength(name, term):
            if any(map(has_no_strength, stimuli)):
                text = f"nothing uses '{name}', and a stimulus has no level of its own."
                return Finding(term.at, f"{text} {_how_to_use(name)}", is_doubt=True)
            has_solenoid = any(each.has_solenoid for each in self._usage.contexts[holder])
            is_the_only_current = is_current(term.text) and not self._has_a_strength(holder)
            is_plain = names_only_a_strength(name) or is_the_only_current
            if (stimuli or has_solenoid) and is_plain and not is_analysed and not is_filler:
                text = (
                    f"nothing uses '{name}', which looks like a strength. Use it in a stimulus, or "
                    "else remove it or rename it."
                )
                return Finding(term.at, text, is_doubt=True)
        is_label = not _is_numeric(term) and holder.scope is not Scope.SETTING
        if is_analysed or is_filler or is_label:
            return None
        return Finding(term.at, f"nothing uses '{name}', so it has no effect.")


def _is_numeric(term: Term) -> bool:
    return is_quantity(term.text) or not term.is_plain


def _looks_like_strength(name: str, term: Term) -> bool:
    is_number = _is_numeric(term) or starts_with_number(term.text)
    return is_current(term.text) or (is_number and names_a_strength(name))


def _how_to_use(name: str) -> str:
    placeholder = f"${name}" if name.isidentifier() else f'"${{{name}}}"'
    return f"Give that stimulus 'level: {placeholder}', or remove the value."
