"""The commands that prepare a study: `plan`, `upgrade` and `surface`."""

import sys
from argparse import Namespace
from pathlib import Path

from analysis.registry import check_names
from app.cli.asking import say_briefing
from app.cli.output import show_result
from app.cli.terminal import say
from app.session.briefing import briefing_of, briefing_without_rig
from app.session.participant_ids import numbered
from hardware import load_rig
from hardware.stimulators.stimuli import Stimuli
from hardware.surfaces import BASE_MM, SPECTRA, heights_mm, plate_stl
from protocols import InputError, compile_plan, load_protocol
from protocols.design.balance import balance_notes
from protocols.design.upgrading import upgraded
from protocols.formats.aside import writing_aside
from protocols.formats.saving import write_atomically
from protocols.model.cells import Cells
from protocols.model.protocol import PROTOCOL_FORMAT
from protocols.trial_table.table import planned_table
from protocols.trial_table.writing import as_tsv

_MOST_CELLS_SHOWN = 24


def plan(arguments: Namespace) -> None:
    protocol = load_protocol(arguments.protocol, dict(arguments.set))
    seed = arguments.seed or 0
    number, problem, is_refused = numbered(arguments.participant, protocol)
    if is_refused:
        raise InputError(problem)
    compiled = compile_plan(protocol, seed, number)
    check_names(protocol, compiled)
    if arguments.rig:
        rig = load_rig(arguments.rig).for_plan(compiled)
        Stimuli(rig, compiled, protocol.document)
        briefing = briefing_of(protocol, compiled, rig)
    else:
        briefing = briefing_without_rig(protocol, compiled)
    print(
        f"{compiled.trial_count} trials, {compiled.duration_s / 60:.1f} minutes, seed {seed}.",
        file=sys.stderr,
    )
    if problem:
        briefing = briefing._replace(warnings=(*briefing.warnings, problem))
    say_briefing(briefing)
    if compiled.rules or any(len(segment.layouts) > 1 for segment in compiled.segments):
        say("Answers decide some of it. The timeline is that of a session without any.")
    if protocol.cells.things:
        say(_cells_in_words(protocol.cells, number, arguments.participant))
    for note in balance_notes(protocol):
        say(f"Design: {note}")
    if arguments.trials:
        show_result(as_tsv(planned_table(protocol, compiled, arguments.participant)), end="")
    else:
        show_result(compiled.to_tsv(), end="")


def _cells_in_words(cells: Cells, number: int, participant: str) -> str:
    count = cells.count
    lines = [
        f"There are {count} cells, which each {count} participants in a row fill once. "
        f"The ID {participant} is in cell {cells.cell_of(number)}."
    ]
    for cell in range(1, min(count, _MOST_CELLS_SHOWN) + 1):
        numbers = f"{cell}, {cell + count}, {cell + 2 * count} and so on"
        lines.append(f"Cell {cell}, for the numbers {numbers}: {cells.in_words(cell)}")
    if count > _MOST_CELLS_SHOWN:
        lines.append(f"And {count - _MOST_CELLS_SHOWN} more.")
    return "\n  ".join(lines)


def upgrade(arguments: Namespace) -> None:
    old: Path = arguments.file
    path = arguments.out or old.with_name(f"{old.stem}-format-{PROTOCOL_FORMAT}{old.suffix}")
    if path.exists():
        raise InputError(f"{path} exists already. Name a new file with --out.")
    text, protocol, changes = upgraded(load_protocol(old), path.absolute())
    briefing = briefing_without_rig(protocol, compile_plan(protocol, seed=0))
    write_atomically(path, text)
    say("\n  ".join(["What changes:", *changes]) if changes else "It runs just as it did.")
    for warning in briefing.warnings:
        say(f"Warning: {warning}")
    say(f"{old} is unchanged. A study that is under way should go on with that.")
    show_result(path.absolute())


def surface(arguments: Namespace) -> None:
    if arguments.rms_mm > BASE_MM / 6:
        raise InputError(
            f"An RMS height over {BASE_MM / 6:g} mm would cut through the plate. Use less."
        )
    plates = {
        arguments.out / f"{name}.stl": plate_stl(
            heights_mm(spectrum, arguments.rms_mm, arguments.seed)
        )
        for name, spectrum in SPECTRA.items()
    }
    for path, content in plates.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(
                f"{path} exists, and is another plate. Choose another folder with --out."
            )
    if arguments.out.is_file():
        raise InputError(f"{arguments.out} is a file. Give a folder with --out.")
    with writing_aside(arguments.out) as aside:
        for path, content in plates.items():
            aside.new(path.name).write_bytes(content)
    show_result(arguments.out.absolute())
