"""What is a participant's own in a study: the cell, and the values kept from the last visit."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from app.session.folder import PastSession, past_sessions
from app.session.home import as_file_name
from app.session.participant_ids import numbered
from protocols.errors import InputError
from protocols.formats.events import STOPPED_BY_RULE, read_events
from protocols.formats.session_info import Cell, SessionInfo
from protocols.model.protocol import Protocol
from protocols.procedures.compiling import plan_of
from protocols.procedures.replay import replay
from protocols.procedures.rules import kept_at_start
from protocols.procedures.state import State
from protocols.reading.loading import load_as_run
from protocols.study.ids import person_in


class Assignment(NamedTuple):
    """With a `refusal`, no session starts. The rest is as `SessionInfo` has it."""

    participant_number: int
    cell: Cell | None
    kept: dict[str, float]
    kept_from: str = ""
    warnings: tuple[str, ...] = ()
    refusal: str = ""

    @property
    def sentences(self) -> tuple[str, ...]:
        sentences = [f"This participant is in {self.cell}."] if self.cell else []
        if self.kept:
            values = ", ".join(f"{name} is {value:g}" for name, value in self.kept.items())
            source = (
                f"kept from {self.kept_from}" if self.kept_from else "kept from no earlier visit"
            )
            sentences.append(f"At the start, {values}: {source}.")
        return tuple(sentences)


def cell_of(protocol: Protocol, number: int) -> Cell | None:
    if not (cells := protocol.cells).things:
        return None
    return Cell(number=cells.cell_of(number), count=cells.count, description=cells.in_words(number))


def assignment_for(
    protocol: Protocol, participant: str, root: Path, is_simulated: bool
) -> Assignment:
    """Rehearsals and real sessions know nothing of each other."""
    number, problem, is_refused = numbered(participant, protocol)
    cell, person = cell_of(protocol, number), person_in(participant)
    past = past_sessions(root) if cell or protocol.outline.kept else []
    study = [
        (each.folder, each.info)
        for each in past
        if each.info and (each.info.protocol, each.info.simulated) == (protocol.name, is_simulated)
    ]
    warnings = [problem] if problem else []
    if cell and not problem:
        warnings += _uneven_cells(cell, person, [info for _, info in study])
    assignment = Assignment(
        number, cell, kept_at_start(protocol, {}), "", tuple(warnings), problem * is_refused
    )
    if all(kept.now is not None for kept in protocol.outline.kept.values()):
        return assignment
    own = [(folder, info) for folder, info in study if person_in(info.participant) == person]
    try:
        _require_readable(past, participant, protocol)
        if not own:
            return assignment
        folder, info = max(own, key=lambda pair: (pair[1].started_at, len(pair[0].name), pair[0]))
        kept = kept_at_start(protocol, kept_after(folder, info))
    except InputError as error:
        name = next(iter(protocol.outline.kept))
        refusal = (
            f"The values kept from the participant's last visit cannot be read. {error} Or give "
            f"them yourself, as in --set kept.{name}.now=1."
        )
        return assignment._replace(refusal=refusal)
    return assignment._replace(kept=kept, kept_from=folder.name)


def assignment_in(folder: Path, info: SessionInfo) -> Assignment:
    """That of a session which is to be resumed."""
    rows = read_events(folder / "events.tsv")
    stops = [row for row in rows if row.event == "stop" and row.note.startswith(STOPPED_BY_RULE)]
    warnings = tuple(f"{row.note} Resuming goes on in spite of that." for row in stops[-1:])
    return Assignment(info.participant_number, info.cell, info.kept, info.kept_from, warnings)


def kept_after(folder: Path, info: SessionInfo) -> dict[str, float]:
    plan = plan_of(load_as_run(folder), info).without_practice()
    return dict(State(plan, replay(read_events(folder / "events.tsv"), plan).history).kept)


def _require_readable(past: list[PastSession], participant: str, protocol: Protocol) -> None:
    stem = f"{as_file_name(participant.strip())}_{as_file_name(protocol.name)}_".casefold()
    for each in past:
        if each.problem and each.folder.name.casefold().startswith(stem):
            raise InputError(each.problem)


def _uneven_cells(cell: Cell, person: str, study: list[SessionInfo]) -> Iterator[str]:
    """As when every ID is odd, or each group counts from 1."""
    cells = {
        person_in(i.participant): i.cell for i in study if i.cell and i.cell.count == cell.count
    }
    if person in cells:
        return
    counts = Counter(each.number for each in cells.values())
    fewest = min(range(1, min(cell.count, len(counts) + 1) + 1), key=counts.__getitem__)
    if counts[cell.number] > counts[fewest]:
        yield (
            f"With this participant, cell {cell.number} has {counts[cell.number] + 1} people, and "
            f"cell {fewest} has {counts[fewest]}. The cells fill evenly if the IDs count up by one."
        )
