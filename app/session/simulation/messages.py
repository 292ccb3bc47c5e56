"""What the virtual participant's process is told."""

from pydantic import Field

from app.session.ipc.messages import Message, Setup
from hardware.simulated.sensations import Sensation
from hardware.simulated.simulation import Simulation


class AmplifierSetup(Setup):
    role = "amplifier"
    process = "app.session.simulation.amplifier"
    simulation: Simulation


class Felt(Message):
    sensation: Sensation = Field(discriminator="kind")


class PressPlate(Message):
    """A press on the force sensor, now."""
