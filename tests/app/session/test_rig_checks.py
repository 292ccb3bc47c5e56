"""The checks that measure: the triggers' loopback, and the timing with a sensor."""

import re
from contextlib import closing

import numpy as np
import pytest
from scipy import signal

import resources
from analysis import analyze_session
from analysis.datasets import read_session
from analysis.io.sensor_onsets import follows, mean_and_jitter_s, sensor_delays_s
from app.session.preflight.loopback import check_loopback
from app.session.recording.recorder import Recorder
from app.session.request import Request
from app.session.simulation.offline import record_simulation
from hardware import Rig, TriggerConfig, load_rig
from hardware.clocks import RealClock
from hardware.lsl.network import now
from hardware.lsl.sensors import connect
from hardware.outputs import Outputs
from hardware.ports import Ports
from hardware.rig import EegConfig
from hardware.rig_file import store_timing
from protocols import load_protocol
from protocols.formats.rig_timing import Measured
from tests.commands import SHORT, events, last_path, tactilab, wait_for
from tests.counting_amplifier import amplifier
from tests.wired_amplifier import wired_amplifier


def read_back(cable, **eeg):
    with wired_amplifier(cable) as wired:
        rig = Rig(
            eeg=EegConfig(stream=wired.name, **eeg),
            triggers=TriggerConfig(kind="byte", port=wired.port),
        )
        sensors, clock = connect(rig, 20), RealClock(now)
        with Outputs(rig, Ports.of(rig), clock, sensors.eeg.rate_hz, print) as outputs:
            outputs.open()
            return check_loopback(outputs, sensors, clock)


def test_only_the_wired_lines_are_sent_and_their_delay_is_measured():
    check = read_back(lambda code: code & 0b1111 | 0xFF00, trigger_mask=15)
    assert check.verdict == "pass" and "All 4 lines" in check.text
    assert float(re.search(r"delay of (\S+) ms", check.text)[1]) == pytest.approx(20, abs=12)


def test_a_dead_a_stuck_and_two_swapped_lines_are_each_named():
    def cable(code):
        swapped = code & ~0b110 | (code & 2) << 1 | (code & 4) >> 1
        return swapped & ~16 | 64

    check = read_back(cable)
    assert check.verdict == "fail"
    assert re.findall(r"Line (\d) \(code \d+\) is ([^.]+)", check.text) == [
        ("2", "swapped: it comes back on line 3"),
        ("3", "swapped: it comes back on line 2"),
        ("5", "dead"),
        ("7", "stuck high"),
    ]


def test_no_cable_fails_the_command_unless_the_codes_go_elsewhere(tmp_path):
    with wired_amplifier(lambda _: 0) as wired:
        text = f"eeg: {{stream: {wired.name}}}\ntriggers:\n  kind: byte\n  port: {wired.port}\n"
        (rig := tmp_path / "rig.yaml").write_text(text)
        said = tactilab("check", "--rig", rig, code=1).stdout
        assert "fail  Trigger loopback: No code came back" in said
        assert "pass  Stream rate" in said and "no vertical sync" in said
        rig.write_text(f"{text}  to_amplifier: false\n")
        wired.box.arrivals.clear()
        assert "loopback" not in tactilab("check", "--rig", rig).stdout
        assert not any(wired.box.received)


def test_the_recorder_tells_a_late_delivery_from_a_loss(tmp_path):
    def gaps_s(name):
        (inlet,) = connect(Rig(eeg=EegConfig(stream=name)), 20).inlets
        with closing(Recorder(tmp_path / f"{name}.xdf", [inlet])) as recorder:
            stop_s = now() + 5.5
            wait_for(lambda: recorder.copy_arrivals() or (recorder.written_until_s or 0) > stop_s)
            return [b - a for a, b in recorder.gaps_s]

    with wired_amplifier(hold_up_s=0.5) as late:
        assert gaps_s(late.name) == []
    with amplifier("--dropout-every", 2) as lossy:
        assert gaps_s(lossy.name)[:2] == pytest.approx([0.3, 0.3], abs=0.02)


def test_the_timing_check_asks_first_and_finds_the_delay_that_was_put_in(tmp_path):
    text = "# Booth 2\neeg: simulated\ntriggers: simulated\nsolenoids: simulated\n"
    (path := tmp_path / "booth.yaml").write_text(text + "simulation: {delay_ms: 23}\n")
    command = "check", "--rig", path, "--timing", "--output", "solenoids/2"
    assert "Nothing was given" in tactilab(*command, code=2).stderr
    plot = last_path(tactilab(*command, stdin=None, input="y\n"))
    ((name, measured),) = load_rig(path).timing.items()
    assert (name, measured.channel) == ("solenoids/2", "Accelerometer")
    assert measured.delay_ms == pytest.approx(23, abs=1) and measured.stimuli >= 45
    assert plot.read_bytes().startswith(b"\x89PNG") and path.read_text("utf-8").startswith(text)


def measured(delay_ms, **more):
    known = {"date": "2026-01-02T10:00:00", "jitter_ms": 0.2, "stimuli": 50, "amplifier_ms": 0}
    return Measured(delay_ms=delay_ms, channel="Accelerometer", **known | more)


def location_on(folder, true_ms, timing):
    rig = load_rig("simulated")
    rig = Rig.model_validate(
        rig.as_stored() | {"simulation": {"delay_ms": true_ms}, "timing": timing}
    )
    settings = SHORT["location"] | {"trials_per_condition": 3}
    return record_simulation(Request(load_protocol("location", settings), rig, "P01", folder, 1))


def test_a_session_is_corrected_for_the_measured_delay_and_audited_by_its_sensor(tmp_path):
    timing = {f"solenoids/{n}": measured(40, simulated=True) for n in (1, 2, 3)}
    folder = location_on(tmp_path, 40, timing)
    logged = [row for row in events(folder, event="stimulus") if row["condition"] != "catch"]
    (recording,) = read_session(folder).recordings
    moved = [
        row for row in recording.events if row.event == "stimulus" and row.condition != "catch"
    ]
    shifts_s = [new.onset - float(old["onset"]) for new, old in zip(moved, logged, strict=True)]
    assert shifts_s == pytest.approx([0.04] * 12, abs=0.002)
    assert all(float(row["onset"]) == pytest.approx(float(row["planned"])) for row in logged)
    results = analyze_session(folder)
    audit = results["timing"]["sensor"]
    assert (audit["trials"], audit["unseen"], audit["off"]) == (12, 0, [])
    assert "never measured" not in (folder / "report.html").read_text(encoding="utf-8")


def test_a_rig_that_has_changed_since_or_was_never_measured_is_reported(tmp_path):
    changed = analyze_session(
        location_on(tmp_path, 60, {"solenoids/1": measured(10, simulated=True)})
    )
    assert any("sensor saw 3 of 12 stimuli at another time" in each for each in changed["warnings"])
    folder = location_on(tmp_path, 0, {"solenoids/1": measured(10)})
    assert analyze_session(folder)["timing"]["rig"] == {}
    assert "never measured" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "text", ["eeg: simulated  # ours\r\n", "{eeg: simulated}", "---\neeg: simulated\n...\n"]
)
def test_a_later_measurement_is_added_to_the_rigs_file(tmp_path, text):
    (path := tmp_path / "rig.yaml").write_text(text)
    store_timing(path, {"screen": measured(9), "solenoids/1": measured(5)})
    store_timing(path, {"screen": measured(12)})
    assert load_rig(path).timing == {"screen": measured(12), "solenoids/1": measured(5)}
    assert ("# ours" in path.read_text("utf-8")) == ("# ours" in text)


@pytest.mark.parametrize("rate_hz", [1000, 2048])
def test_a_ramped_vibrations_onset_is_found_through_an_amplifiers_filter(rate_hz):
    random, fine_s = np.random.default_rng(0), np.arange(20 * 10 * rate_hz) / (10 * rate_hz)
    onsets_s, wave = 0.5 + 0.37 * np.arange(50) + random.uniform(0, 0.01, 50), np.zeros(len(fine_s))
    for since_s in (fine_s - onset_s - 0.012 for onset_s in onsets_s):
        ramp = np.sin(np.pi / 2 * np.clip(np.minimum(since_s, 0.06 - since_s) / 0.01, 0, 1)) ** 2
        wave += ramp * np.sin(2 * np.pi * 175 * since_s)
    sensed = signal.decimate(wave, 10, ftype="fir") + 3 + random.normal(0, 0.0005, len(wave) // 10)
    delay_s, jitter_s = mean_and_jitter_s(
        sensor_delays_s(sensed, fine_s[::10], onsets_s), 1 / rate_hz
    )
    assert delay_s == pytest.approx(0.012, abs=0.001) and jitter_s < 0.0005


def test_noise_after_a_short_quiet_baseline_is_no_onset():
    times_s, random = np.arange(250_000) / 250, np.random.default_rng(0)
    sensed = (times_s % 0.5 > 0.281) + random.normal(0, 0.002, len(times_s))
    delays_s = sensor_delays_s(sensed, times_s, list(0.25 + np.arange(2000) / 2))
    assert delays_s == pytest.approx(0.032, abs=0.001)


@pytest.mark.parametrize("rate_hz", [125, 250, 1000])
def test_a_counter_or_breathing_is_no_sensor(rate_hz):
    times_s, onsets_s = np.arange(20 * rate_hz) / rate_hz, list(1 + 0.33 * np.arange(50))
    for values in (times_s * rate_hz, times_s * rate_hz % 256, np.sin(1.5 * times_s)):
        assert not follows(sensor_delays_s(values, times_s, onsets_s))


def test_a_sensor_is_audited_though_its_output_was_never_measured(tmp_path):
    folder = location_on(tmp_path, 30, {"vibrators/left": measured(5, simulated=True)})
    timing = analyze_session(folder)["timing"]
    assert not timing["rig"] and not timing["sensor"]["off"]
    assert timing["sensor"]["trials"] == 12
    assert timing["sensor"]["median_ms"] == pytest.approx(28, abs=3)


def test_the_texture_rigs_two_amplifiers_are_one_stream():
    rig = load_rig(resources.ROOT / "rigs" / "texture-gusbamp.yaml")
    assert rig.force.stream == rig.eeg.stream
    assert [rig.eeg.labels[int(n) - 1] for n in rig.force.channels] == [
        f"Force{n}" for n in range(1, 7)
    ]
