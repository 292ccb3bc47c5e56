"""A study that is being edited: its text, whether it would run, and saving it."""

from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

import resources
from analysis.planned_groups import doubts_about_groups
from app.session.briefing import briefing_of
from app.session.home import home, kept_file
from app.session.request import Request, require_runnable
from hardware import Rig, load_rig
from protocols import InputError, Plan, compile_plan, load_protocol
from protocols.editing.in_place import with_value
from protocols.editing.loose_ends import loose_ends
from protocols.editing.untouched import as_it_was_typed
from protocols.formats.saving import make_folder, write_atomically
from protocols.reading.document import MOST_BYTES, parse_document
from protocols.reading.files import keep_files
from protocols.reading.loading import BUILT_IN, find_protocol, load_draft
from protocols.reading.text import decode, evened_out, read_bytes, read_text
from protocols.trial_table.table import TrialTable, planned_table

# In place of a study's name or file.
BLANK = ""


class Checked(NamedTuple):
    """A draft that would run: its rehearsal, its trials, and what its author should look at."""

    request: Request
    table: TrialTable
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Draft:
    """`path` is the file that it came from, and `stored` what that held, unless it is new."""

    text: str
    path: Path
    stored: bytes | None

    @classmethod
    def open(cls, source: str) -> "Draft":
        """A built-in study becomes a new one, under another name."""
        if source == BLANK:
            path = resources.ROOT / "blank.yaml"
            return cls(read_text(path, MOST_BYTES), path, None)
        path = find_protocol(source).absolute()
        text = read_text(path, MOST_BYTES)
        if source.casefold() not in BUILT_IN:
            return cls(text, path, read_bytes(path, MOST_BYTES))
        protocol = load_protocol(source)
        text = with_value(text, ("name",), f"my-{protocol.name}")
        return cls(with_value(text, ("title",), f"My {protocol.title.lower()}"), path, None)

    def rehearsal(self, rig_files: list[Path]) -> Request:
        """On a simulated rig. Raises `InputError` for whatever would keep it from running."""
        protocol = load_draft(self.text, self.path)
        rig = _rig_for(compile_plan(protocol, 0), rig_files)
        # One seed, so that a rehearsal has the trials that the editor showed.
        request = Request(protocol, rig, "rehearsal 1", empty_rehearsal_folder(), seed=1)
        require_runnable(request)
        return request

    def checked(self, rig_files: list[Path]) -> Checked:
        request = self.rehearsal(rig_files)
        protocol = request.protocol
        briefing = briefing_of(protocol, request.plan, request.rig.for_plan(request.plan))
        table = planned_table(protocol, request.plan)
        warnings = (
            *loose_ends(protocol, request.plan),
            *doubts_about_groups(protocol, table),
            *briefing.warnings,
        )
        return Checked(request, table, warnings)

    def saved(self) -> "Draft":
        """A lab's file keeps its line ends and spaces, and its encoding if that is Unicode."""
        if self.stored is None:
            return self._saved_as_new()
        if self.path.exists() and self.path.read_bytes() != self.stored:
            raise InputError(
                f"{self.path} was changed by another program after it was opened here, so nothing "
                "was saved. Copy what you need from under Text, and open the study again."
            )
        before = decode(self.stored, self.path.name)
        if self.text == evened_out(before.text) and self.path.exists():
            return self
        content = as_it_was_typed(self.text, before.text).encode(before.encoding)
        write_atomically(self.path.resolve(), content)
        return replace(self, stored=content)

    def _saved_as_new(self) -> "Draft":
        name = parse_document(self.text, "The study").tree.get("name")
        if not isinstance(name, str) or not name:
            raise InputError("Give the study a name.")
        if (path := kept_file("protocols", name)).exists():
            raise InputError(f"There is already a study named {path.stem}. Choose another name.")
        files = compile_plan(load_draft(self.text, self.path), 0).files
        make_folder(path.parent)
        keep_files(files, path)
        write_atomically(path, self.text)
        return Draft(self.text, path, self.text.encode())


def empty_rehearsal_folder() -> Path:
    """A rehearsal among earlier ones would be a later visit, and start from their kept values."""
    folders = (home() / "rehearsals" / str(number) for number in count(1))
    return next(folder for folder in folders if not any(folder.glob("*")))


def _rig_for(plan: Plan, rig_files: list[Path]) -> Rig:
    """The simulated rig, or else the twin of a rig of the lab's that has the stimulators' names."""
    wanted, simulated = set(plan.devices) - {"force"}, load_rig("simulated")
    if not wanted <= simulated.named_stimulators.keys():
        for rig in map(load_rig, rig_files):
            if wanted <= rig.named_stimulators.keys():
                return rig.as_simulated()
    return simulated
