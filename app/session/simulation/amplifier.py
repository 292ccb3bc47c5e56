"""The virtual participant's process, which publishes EEG and force as an amplifier would."""

import time

from app.session.ipc.pipes import Link
from app.session.simulation.messages import AmplifierSetup, Felt, PressPlate
from hardware.lsl.network import now
from hardware.lsl.outlet import Outlet
from hardware.simulated.participant import Participant
from hardware.simulated.sensations import AtTheSensor

_CHUNK_S = 0.02
# Like a real amplifier it runs a little behind, which gives sensations time to arrive.
_BEHIND_S = 0.012
# A timing sensor must not miss the start of a sensation whose message was held up.
_PATIENT_S = 0.1
_LINGER_S = 1.0


def serve(link: Link, setup: AmplifierSetup) -> None:
    simulation = setup.simulation
    participant = Participant(simulation, start_s=now())
    participant.sample_until(now())
    eeg = Outlet(simulation.eeg_stream)
    force = Outlet(simulation.force_stream) if simulation.has_force else None
    others = [Outlet(each) for each in simulation.other_streams]
    stop_s = None
    while stop_s is None or now() < stop_s:
        time.sleep(_CHUNK_S - now() % _CHUNK_S)
        until_s = now() - _BEHIND_S - _PATIENT_S * simulation.has_sensors
        while message := link.receive():
            if isinstance(message, Felt):
                participant.sense(message.sensation)
            elif isinstance(message, PressPlate):
                participant.sense(AtTheSensor(time_s=now() + 0.5, duration_s=1, resting_n=1))
        if samples := participant.sample_until(until_s):
            eeg.push_samples(samples.stamps_s, samples.eeg)
            if force and samples.gauges is not None:
                force.push_samples(samples.stamps_s, samples.gauges)
            for each in others:
                each.push_samples(samples.stamps_s, samples.heartbeat)
        if stop_s is None and link.is_released:
            # If the console has died, the recorder is still draining.
            stop_s = now() + (_LINGER_S if eeg.has_listener() else 0)
