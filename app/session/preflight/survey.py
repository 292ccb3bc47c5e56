"""The process that looks for devices, for the rig editor."""

from app.session.ipc.messages import Notice
from app.session.ipc.pipes import Link
from app.session.preflight.messages import Survey, SurveySetup
from hardware.interfaces import DeviceError
from hardware.lsl.discovery import list_streams
from hardware.lsl.network import use_network_of
from hardware.serial_link import serial_ports
from hardware.stimulators.kinds import kind_named, kind_names


def serve(link: Link, setup: SurveySetup) -> None:
    use_network_of(setup.rig)
    choices = {}
    for name in kind_names():
        try:
            choices[name] = {key: tuple(found) for key, found in kind_named(name).find().items()}
        except DeviceError as error:
            link.send(Notice(text=str(error)))
    streams = tuple(stream for stream in list_streams() if not stream.name.startswith("Tactilab-"))
    link.send(Survey(streams=streams, ports=tuple(serial_ports()), choices=choices))
