"""What is plugged into a port, found without opening it, and which boxes this computer knows."""

import re
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError
from serial.tools import list_ports

from hardware import platforms
from hardware.claims import device_file
from hardware.interfaces import DeviceError
from protocols.formats.saving import write_atomically

_KNOWN_BOXES = TypeAdapter(dict[str, str])


class Plugged(NamedTuple):
    """`identity` is empty unless the box has a USB serial number of its own.

    `mark` is its identity, or else what changes when it is unplugged and plugged in again.
    """

    description: str
    identity: str
    mark: str


def serial_ports() -> dict[str, str]:
    return {port.device: port.description for port in sorted(list_ports.comports())}


def plugged_into(names: list[str]) -> dict[str, Plugged | None]:
    """By port. None is for one that is not there."""
    address_of = platforms.current.port_address
    listed = {address_of(port.device): port for port in list_ports.comports()}
    identities = {
        address: f"{port.vid:04x}:{port.pid:04x} {port.serial_number}"
        for address, port in listed.items()
        if port.vid is not None and port.serial_number
    }
    found: dict[str, Plugged | None] = {}
    for name in names:
        address = address_of(name)
        identity = identities.get(address, "")
        # Copies of a chip share one serial number, and so do the ports of one adapter.
        if list(identities.values()).count(identity) != 1:
            identity = ""
        port = listed.get(address)
        mark = _mark_of(name, port.location if port else None, is_listed=port is not None)
        description = port.description if port and port.description != "n/a" else ""
        found[name] = Plugged(description, identity, identity or mark) if mark else None
    return found


def known_boxes() -> dict[str, str]:
    """By USB identity, the stimulator that each fires. It is empty for a box that fires none."""
    path = _file()
    try:
        return _KNOWN_BOXES.validate_json(path.read_bytes()) if path.exists() else {}
    except ValidationError as error:
        raise DeviceError(f"{path} is damaged. Delete it, and Tactilab asks again.") from error


def remember_boxes(boxes: dict[str, str]) -> None:
    if boxes:
        write_atomically(_file(), _KNOWN_BOXES.dump_json(known_boxes() | boxes))


def _file() -> Path:
    return device_file("known boxes", ".json")


def _mark_of(name: str, socket: str | None, is_listed: bool) -> str:
    """Linux and macOS make a port's file anew each time that its box is plugged in."""
    if name.startswith("/"):
        try:
            status = Path(name).stat()
        except OSError:
            return ""
        return f"{status.st_dev} {status.st_ino} {status.st_ctime_ns}"
    is_absent = re.fullmatch(r"(?i)(\\\\\.\\)?com\d+", name) and not is_listed
    return "" if is_absent else f"{name.casefold()} {socket}"
