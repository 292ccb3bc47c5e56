"""One run of the timing check, over a rig's outputs, from the order to the result."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from app.session.ipc.messages import Notice, Present
from app.session.ipc.pipes import Link
from app.session.preflight import loopback
from app.session.preflight.messages import (
    TIMING,
    Check,
    MeasureTiming,
    PreflightSetup,
    TimingResult,
)
from app.session.preflight.output_checks import OutputChecks
from app.session.preflight.timing_check import FLASH, Finding, Stopped, TimingCheck
from app.session.screen.opening import cue_screen
from app.session.simulation.messages import Felt
from app.session.simulation.onlooker import Onlooker
from hardware import platforms
from hardware.interfaces import DeviceError
from hardware.lsl.sensors import Sensors
from hardware.outputs import TRIGGERS
from protocols.errors import suggest
from protocols.formats.rig_timing import SCREEN, output_name


def measure_timing(
    link: Link,
    setup: PreflightSetup,
    order: MeasureTiming,
    devices: OutputChecks,
    sensors: Sensors | None,
) -> None:
    """Any other order, such as the one to silence everything, stops it. What is done is kept."""
    found = {}
    try:
        if sensors is None:
            raise DeviceError("It needs the amplifier.")
        for name, measure in _chosen(order, dict(_outputs(link, setup, devices, sensors))):
            link.send(Notice(text=f"Measuring {name}. This takes up to half a minute."))
            finding = measure()
            link.send(finding.check)
            if finding.measured and finding.trace:
                found[name] = finding.measured, finding.trace
        if not found:
            raise DeviceError(
                "No channel of the amplifier answered any output. Wire a photodiode, an "
                "accelerometer or the sound card to a spare input, and switch that channel on."
            )
    except DeviceError as error:
        link.send(Check(name=TIMING, verdict="fail", text=str(error)))
    except Stopped:
        link.send(Notice(text="The timing check was stopped."))
    finally:
        devices.outputs.silence()
    if found:
        # Matplotlib takes a second to import, which a plain check should not wait for.
        from app.session.preflight.timing_plot import save_plot

        save_plot(Path(order.plot), found)
    measured = {name: each for name, (each, _) in found.items()}
    link.send(TimingResult(measured=measured, plot=order.plot * bool(found)))


def _chosen(
    order: MeasureTiming, every: dict[str, Callable[[], Finding]]
) -> list[tuple[str, Callable[[], Finding]]]:
    """A stimulator's name stands for all its outputs."""
    for name in order.outputs:
        if not any(name in (key, key.partition("/")[0]) for key in every):
            raise DeviceError(f"There is no working output '{name}'. {suggest(name, every)}")
    wanted = set(order.outputs or every)
    return [(key, each) for key, each in every.items() if wanted & {key, key.partition("/")[0]}]


def _outputs(
    link: Link, setup: PreflightSetup, devices: OutputChecks, sensors: Sensors
) -> Iterator[tuple[str, Callable[[], Finding]]]:
    """A simulated output reaches only the simulated amplifier, and a real one only a real one."""
    outputs, clock, is_simulated = (
        devices.outputs,
        devices.clock,
        setup.whole_rig.eeg == "simulated",
    )
    is_wired = outputs.is_open(TRIGGERS) and loopback.is_wired(setup.rig, setup.whole_rig, sensors)
    mask = sensors.eeg.trigger_mask & 0xFF
    code = mask & -mask if is_wired else None
    check = TimingCheck(
        outputs,
        sensors,
        clock,
        code,
        is_simulated,
        lambda: not link.is_released and isinstance(link.receive(), Present | None),
    )

    def of_screen() -> Finding:
        onlooker = Onlooker(clock, lambda felt: link.send(Felt(sensation=felt)))
        with cue_screen(
            setup.rig.screen, [FLASH], clock, link.give_up, onlooker.watching
        ) as opened:
            return check.of_screen(SCREEN, opened[0])

    if platforms.current.has_display():
        yield SCREEN, of_screen
    # Fifty pulses are too many to rest on somebody's word that nobody is connected.
    for test in (each for each in devices.tests.values() if not each.limit):
        if (
            outputs.is_open(test.device)
            and (test.device in setup.rig.simulated_devices) == is_simulated
        ):
            name = output_name(test.device, test.stimulus.output)
            yield name, partial(check.of_stimulator, name, test)
