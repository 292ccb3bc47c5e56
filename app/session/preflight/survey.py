"""The process that looks for devices, for the rig editor."""

from collections.abc import Callable, Iterable
from typing import Any

from app.session.ipc.messages import Notice
from app.session.ipc.pipes import Link
from app.session.preflight.messages import Survey, SurveySetup
from hardware.interfaces import DeviceError
from hardware.lsl.discovery import list_streams
from hardware.lsl.network import use_network_of
from hardware.responders.kinds import responder_kinds, responder_named
from hardware.stimulators.kinds import kind_named, kind_names
from hardware.usb import serial_ports


def serve(link: Link, setup: SurveySetup) -> None:
    def find(names: Iterable[str], named: Callable[[str], Any]) -> dict[str, Any]:
        choices = {}
        for name in names:
            try:
                choices[name] = {key: tuple(found) for key, found in named(name).find().items()}
            except DeviceError as error:
                link.send(Notice(text=str(error)))
        return choices

    use_network_of(setup.rig)
    streams = tuple(stream for stream in list_streams() if not stream.name.startswith("Tactilab-"))
    survey = Survey(
        streams=streams,
        ports=tuple(serial_ports()),
        choices=find(kind_names(), kind_named),
        responder_choices=find(responder_kinds(), responder_named),
    )
    link.send(survey)
