"""The commands that prepare a study: `plan` and `surface`."""

import sys
from argparse import Namespace

from analysis.options import check_names
from app.cli.asking import say_briefing
from app.session.briefing import briefing_of, briefing_without_rig
from app.session.folder import participant_number
from hardware import load_rig
from hardware.stimulators.stimuli import Stimuli
from hardware.surfaces import BASE_MM, SPECTRA, heights_mm, plate_stl
from protocols import InputError, compile_plan, load_protocol
from protocols.formats.saving import write_atomically


def plan(arguments: Namespace) -> None:
    protocol = load_protocol(arguments.protocol, dict(arguments.set))
    seed = arguments.seed or 0
    compiled = compile_plan(protocol, seed, participant_number(arguments.participant))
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
    say_briefing(briefing)
    sys.stdout.write(compiled.to_tsv())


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
    arguments.out.mkdir(parents=True, exist_ok=True)
    for path, content in plates.items():
        write_atomically(path, content)
    print(arguments.out.absolute())
