"""One stretch of a session, from its start or a resume to its end."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from hardware.ports import Ports
from hardware.rig import Rig
from hardware.simulated.simulation import Simulation
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol


@dataclass(frozen=True)
class Sitting:
    """`rig` is what the protocol uses of `whole_rig`, with its simulated streams' addresses."""

    folder: Path
    protocol: Protocol
    plan: Plan
    operator: str
    rig: Rig
    whole_rig: Rig
    ports: Ports
    simulation: Simulation | None
    practice: bool
    unattended: bool
    max_trials: int | None
    environment: Mapping[str, str] = field(default_factory=dict)
