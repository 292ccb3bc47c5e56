"""The process that looks for devices, for the rig editor."""

from app.session.ipc.messages import Notice
from app.session.ipc.pipes import Link
from app.session.preflight.messages import Survey, SurveySetup
from hardware.interfaces import DeviceError
from hardware.lsl.discovery import list_streams
from hardware.lsl.network import use_network_of
from hardware.serial_link import serial_ports
from hardware.vibrators.sound_card import sound_devices


def serve(link: Link, setup: SurveySetup) -> None:
    use_network_of(setup.rig)
    try:
        sound = tuple(sound_devices())
    except DeviceError as error:
        link.send(Notice(text=str(error)))
        sound = ()
    streams = tuple(stream for stream in list_streams() if not stream.name.startswith("Tactilab-"))
    link.send(Survey(streams=streams, ports=serial_ports(), sound_devices=sound))
