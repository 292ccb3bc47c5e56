"""`check`."""

from argparse import Namespace
from contextlib import closing
from pathlib import Path
from queue import SimpleQueue

from app.cli.asking import tell_ports_apart
from app.cli.output import show_result
from app.cli.terminal import say
from app.cli.typed import is_at_a_terminal, read_line
from app.session.ipc.messages import Message, Notice
from app.session.preflight.messages import Check, TimingResult
from app.session.preflight.preflight import NOBODY_CONNECTED, Preflight
from hardware import load_rig
from hardware.ports import Ports
from hardware.rig_file import store_timing
from protocols import InputError, compile_plan, load_protocol


def check(arguments: Namespace) -> int:
    rig, protocol = (
        load_rig(arguments.rig),
        load_protocol(arguments.protocol) if arguments.protocol else None,
    )
    if arguments.output and not arguments.timing:
        raise InputError("--output chooses what --timing measures. Add --timing.")
    if arguments.timing and not arguments.yes:
        _require_nobody_connected()
    ports = Ports.of(rig, rig.for_plan(compile_plan(protocol, 0)) if protocol else rig)
    if is_at_a_terminal():
        ports = tell_ports_apart(ports)
    inbox: SimpleQueue[Message] = SimpleQueue()
    with closing(Preflight(rig, ports, protocol, Path.cwd(), inbox.put)) as preflight:
        has_failed, _ = _show_checks(inbox)
        if has_failed or not arguments.timing:
            return int(has_failed)
        preflight.measure_timing(arguments.output)
        has_failed, result = _show_checks(inbox)
    if isinstance(result, TimingResult) and result.measured:
        if arguments.rig.casefold() != "simulated":
            store_timing(Path(arguments.rig), result.measured)
            say(f"The result is stored in {arguments.rig}, and will correct its sessions.")
        show_result(result.plot)
    return int(has_failed)


def _require_nobody_connected() -> None:
    say(f"{NOBODY_CONNECTED} Is nobody connected? [y/N]")
    if (read_line() or "").casefold() not in ("y", "yes"):
        raise InputError(
            "Nothing was given. Disconnect the participant, and answer y; or add --yes."
        )


def _show_checks(inbox: SimpleQueue[Message]) -> tuple[bool, Message]:
    """Whether one failed, and the message that ended them."""
    has_failed = False
    while isinstance(result := inbox.get(), Check | Notice):
        if isinstance(result, Notice):
            say(result.text)
        else:
            show_result(f"{result.verdict}  {result.name}: {result.text}")
            has_failed |= result.verdict == "fail"
    return has_failed, result
