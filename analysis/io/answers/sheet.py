"""A table of answers as it was written, and what its cells say."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from protocols.reading.numbers import number_in

Program = Literal["Tactilab", "PsychoPy", "jsPsych", "OpenSesame", "E-Prime", ""]
_NOTHING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "none",
    "null",
    "undefined",
    "[]",
    "<missing>",
    "<undefined>",
}
_RIGHT = {"true", "yes", "correct"}
_WRONG = {"false", "no", "incorrect", "wrong"}
# PsychoPy's count of a loop's trials, after the loop's name.
LOOP = re.compile(r"(?:(.+)\.)?this(?:trial|rep)?n")


class Line(NamedTuple):
    """`cells` are by the column's name in small letters."""

    number: int
    cells: dict[str, str]

    def get(self, column: str | None) -> str:
        """Empty for any of the ways in which programs write that there is nothing."""
        text = self.cells.get(column or "", "")
        return "" if text.casefold() in _NOTHING else text


@dataclass(frozen=True)
class Sheet:
    """`headings` has each column's name as it was written, by that name in small letters."""

    path: Path
    headings: dict[str, str]
    lines: list[Line]

    def column(self, name: str) -> list[str]:
        return [line.get(name) for line in self.lines]

    @cached_property
    def program(self) -> Program:
        """The one that wrote it, as far as its own columns show."""
        names = self.headings.keys()
        if {"response_type", "question"} <= names:
            return "Tactilab"
        if "trial_type" in names and names & {"trial_index", "time_elapsed", "internal_node_id"}:
            return "jsPsych" if "rt" in names else ""
        if names & {"opensesame_version", "subject_nr", "avg_rt", "average_response_time"}:
            return "OpenSesame"
        if "experimentname" in names or _any_match(r".+\.(acc|c?resp|rttime)(\[\w+\])?", names):
            return "E-Prime"
        return "PsychoPy" if _any_match(rf"{LOOP.pattern}|.+\.(keys|corr)", names) else ""


def _any_match(pattern: str, names: Iterable[str]) -> bool:
    return any(re.fullmatch(pattern, name) for name in names)


def first_of(text: str) -> str:
    """PsychoPy can store every press of a trial, as in ['f', 'j']. The first is the answer."""
    if listed := re.fullmatch(r"\[([^][]*)\]", text):
        return listed[1].partition(",")[0].strip(" '\"")
    return text


def outcome_in(text: str) -> float | None:
    """1 for right and 0 for wrong, or any other number that it holds."""
    word = text.casefold()
    return 1 if word in _RIGHT else 0 if word in _WRONG else number_in(text)
