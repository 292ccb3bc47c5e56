"""The electrical stimulators' drivers, judged by what reaches the card or the port."""

import sys
import time
from contextlib import closing

import numpy as np
import pytest

import resources
from hardware import DeviceError, Rig, Timed, load_rig
from hardware.clocks import RealClock, VirtualClock
from hardware.currents import highest_next_ma
from hardware.outputs import OutputError, Outputs
from hardware.ports import Ports
from hardware.rig_file import save_rig
from hardware.stimulators.electrical.by_ttl import TtlSettings, TtlStimulator
from hardware.stimulators.electrical.by_voltage import VoltageSettings, VoltageStimulator
from hardware.stimulators.electrical.pulses import Pulses
from protocols import InputError
from tests.commands import needs_links, wait_for
from tests.ni_card import NiCard
from tests.serial_peer import SerialPeer, serve_for

TTL = {"max_ma": 15, "output_range_ma": 100, "width_ms": 0.2, "box": "byte"}


@pytest.fixture
def clock():
    return VirtualClock(100)


@pytest.fixture
def card(clock):
    with NiCard(clock.now) as card:
        yield card


@pytest.fixture
def ds5(card, clock):
    with closing(VoltageStimulator.open(VoltageSettings(**card.entry()), clock)) as opened:
        yield opened


def give(stimulator, clock, duration_s=0.01, **pulses):
    stimulator.fire(delivery := stimulator.prepare(Pulses(**pulses), clock.now(), duration_s))
    return delivery


def test_a_pulse_is_a_clocked_buffer_between_zeros_scaled_by_both_ranges(card, clock, ds5):
    delivery = give(ds5, clock, level=2.5)
    serve_for(ds5, clock, 0.02)
    assert card.buffers[0].tolist() == [0, 0, 1, 1, 1, 1, 0, 0]
    assert delivery.is_confirmed and delivery.onset_s == pytest.approx(card.spans[0].start_s)


def test_a_biphasic_train_carries_no_net_charge(card, clock, ds5):
    delivery = give(ds5, clock, 0.5, level=5, rate_hz=30, width_ms=0.5, biphasic=True)
    serve_for(ds5, clock, 0.4)
    assert not delivery.is_confirmed
    serve_for(ds5, clock, 0.1)
    starts_s = [span.start_s - delivery.onset_s for span in card.spans]
    assert starts_s == pytest.approx(np.arange(15) / 30, abs=3e-5) and delivery.is_confirmed
    assert card.buffers[0].sum() == 0 and np.abs(card.buffers[0]).sum() == 15 * 20 * 2


def test_two_pulses_that_are_prepared_together_keep_their_own_currents(card, clock, ds5):
    for delivery in [ds5.prepare(Pulses(level=n), 100.1 + 0.07 * n, 0.01) for n in (1, 2)]:
        serve_for(ds5, clock, delivery.at_s - clock.now())
        ds5.fire(delivery)
    clock.rest_until(101)
    assert [span.peak for span in card.spans] == pytest.approx([0.4, 0.8])


@pytest.mark.parametrize(("pace", "at_s", "end_s"), [(1, 0.051, 0.0521), (0.1, 0.51, 0.5105)])
def test_a_train_is_cut_off_between_pulses_and_left_at_zero_even_if_the_card_is_out_of_step(
    card, clock, ds5, pace, at_s, end_s
):
    card.pace = pace
    give(ds5, clock, 1, level=2, rate_hz=20, width_ms=2)
    clock.rest_until(100 + at_s)
    assert card.volts
    ds5.silence()
    clock.rest_until(102)
    assert len(card.spans) == 2 and card.spans[1].stop_s == pytest.approx(100 + end_s, abs=1e-3)


def test_opening_ends_the_train_of_a_process_that_died(card, clock, ds5):
    give(ds5, clock, 1, level=2, rate_hz=20, width_ms=2)
    clock.rest_until(100.051)
    VoltageStimulator.open(VoltageSettings(**card.entry()), clock).close()
    clock.rest_until(102)
    assert len(card.spans) == 2 and not card.volts


def test_a_delivery_is_given_once_and_never_after_silence(card, clock, ds5):
    given = give(ds5, clock, level=1)
    serve_for(ds5, clock, 1)
    ds5.fire(given)
    called_off = ds5.prepare(Pulses(level=1), clock.now(), 0.01)
    ds5.silence()
    ds5.fire(called_off)
    assert len(card.buffers) == 1 and called_off.onset_s is None


def test_a_pulse_that_comes_too_soon_after_a_late_one_is_left_out(card, clock, ds5):
    give(ds5, clock, level=7, width_ms=2)
    serve_for(ds5, clock, 0.01)
    assert "left out" in give(ds5, clock, level=7, width_ms=2).fault and len(card.buffers) == 1


@pytest.mark.parametrize(
    ("duration_s", "pulses", "expected"),
    [
        (0.1, {"level": 7.01}, "cap of 7 mA"),
        (0.1, {"level": 6, "width_ms": 2, "biphasic": True}, "24 µC"),
        (1, {"level": 1, "width_ms": 1, "rate_hz": 101}, "100 times a second"),
        (5.1, {"level": 1, "rate_hz": 10}, "may last 5 s"),
        (0.1, {"level": 1, "width_ms": 0.12}, "multiple of 0.05 ms"),
    ],
)
def test_a_limit_holds_before_the_session_and_at_the_pulse(
    card, clock, ds5, duration_s, pulses, expected
):
    with pytest.raises(InputError, match=expected):
        ds5.check([Timed(0, duration_s, Pulses(**pulses))])
    with pytest.raises(InputError, match=expected):
        give(ds5, clock, duration_s, **pulses)
    assert not card.buffers


def test_the_mean_current_limits_a_strong_train_and_steps_keep_their_distance(card, clock):
    with closing(VoltageStimulator.open(VoltageSettings(**card.entry(max_ma=25)), clock)) as ds5:
        ds5.check([Timed(0, 1, Pulses(level=20, width_ms=0.5, rate_hz=100))])
        with pytest.raises(InputError, match="100 times a second"):
            ds5.check([Timed(0, 1, Pulses(level=20, width_ms=0.5, rate_hz=101))])
        with pytest.raises(InputError, match="20 ms later"):
            ds5.check([Timed(at_s, 0.01, Pulses(level=1)) for at_s in (0, 0.03)])


def test_a_wrong_card_or_a_missing_library_says_what_to_do(card, clock, monkeypatch):
    def opening(expected, **more):
        with pytest.raises(DeviceError, match=expected):
            VoltageStimulator.open(VoltageSettings(**card.entry(**more)), clock)

    opening("No such device.*'channel'", channel="Dev2/ao0")
    card.timebase_hz = 50_000
    opening("runs at 25000 Hz")
    monkeypatch.setitem(sys.modules, "nidaqmx", None)
    opening("pip install nidaqmx")


@pytest.mark.parametrize(("box", "expected"), [("byte", b"\0\x04\0\0"), ("bbtk", b"RR00040000")])
def test_a_hand_set_stimulator_gets_one_rise_of_its_own_line(box, expected):
    clock = RealClock(time.monotonic)
    with SerialPeer() as peer:
        settings = TtlSettings(**TTL | {"box": box, "port": peer.port, "line": 3})
        with closing(TtlStimulator.open(settings, clock)) as ds7a:
            serve_for(ds7a, clock, 0.01)
            delivery = give(ds7a, clock, level=9)
            wait_for(lambda: ds7a.service() and delivery.is_confirmed)
        wait_for(lambda: len(peer.received) >= len(expected))
        assert peer.received == expected


def test_a_hand_set_stimulators_train_keeps_its_rate_and_never_catches_up(clock):
    felt = []
    ds7a = TtlStimulator.emulate(TtlSettings(**TTL, port=""), clock, felt.append)
    serve_for(ds7a, clock, 0.01)
    whole = give(ds7a, clock, 0.2, level=9, rate_hz=100)
    serve_for(ds7a, clock, 0.3)
    assert [each.time_s - whole.onset_s for each in felt] == pytest.approx(np.arange(20) / 100)
    held_up = give(ds7a, clock, 0.2, level=9, rate_hz=100)
    clock.rest_until(clock.now() + 0.05)
    serve_for(ds7a, clock, 0.3)
    assert whole.is_confirmed and not whole.fault and "overdue" in held_up.fault and len(felt) == 21


@pytest.fixture
def outputs(card, clock):
    rig = Rig(stimulators={"electrical": card.entry()})
    with Outputs(rig, Ports.of(rig), clock, 250, print) as opened:
        opened.open()
        opened.gate.hear_console(0)
        yield opened


def prepared(outputs, clock, occasion=1, duration_s=0.01, **pulses):
    return outputs.prepare("electrical", Timed(clock.now(), duration_s, Pulses(**pulses)), occasion)


def test_nothing_fires_unless_it_is_armed_for_that_current(card, clock, outputs):
    with pytest.raises(OutputError, match="not armed"):
        prepared(outputs, clock, level=0.5)
    with pytest.raises(InputError, match=r"at most 0\.5 mA"):
        outputs.gate.arm("electrical", 0.6)
    outputs.gate.arm("electrical", 0.4)
    with pytest.raises(OutputError, match=r"armed for 0\.4 mA"):
        prepared(outputs, clock, level=0.5)
    delivery = prepared(outputs, clock, level=0.4)
    outputs.gate.revoke()
    outputs.fire(delivery)
    assert not card.buffers and outputs.gate.most_ma("electrical") == 0.5


def test_one_permit_never_gives_one_pulse_twice(card, clock, outputs):
    outputs.gate.arm("electrical", 0.4)
    for occasion in (1, 2):
        outputs.fire(prepared(outputs, clock, occasion, level=0.4))
        serve_for(outputs, clock, 0.2)
    with pytest.raises(OutputError, match="only after arming again"):
        prepared(outputs, clock, 1, level=0.4)
    outputs.gate.arm("electrical", 0.4)
    outputs.fire(prepared(outputs, clock, 1, level=0.4))
    assert len(card.buffers) == 3


def test_a_silent_console_ends_a_train_and_its_return_does_not_arm(card, clock, outputs):
    outputs.gate.arm("electrical", 0.4)
    outputs.fire(prepared(outputs, clock, 1, 5, level=0.4, rate_hz=20))
    with pytest.raises(OutputError, match="stopped answering"):
        serve_for(outputs, clock, 5)
    clock.rest_until(110)
    assert 102.9 < card.spans[-1].stop_s < 103.2 and not card.volts
    outputs.gate.hear_console(0)
    with pytest.raises(OutputError, match="stopped answering"):
        prepared(outputs, clock, 2, level=0.4)


def test_a_step_is_half_a_milliampere_or_a_fifth_and_ends_at_the_cap():
    assert [highest_next_ma(ma, 7) for ma in (0, 2.5, 3.6, 6)] == [0.5, 3, 4.32, 7]


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("ds5-ni", ", max_ma: 7", "", "'max_ma' is missing"),
        ("ds5-ni", " input_range_v: 10,", "", "'input_range_v' is missing"),
        ("ds5-ni", " output_range_ma: 10,", "", "'output_range_ma' is missing"),
        ("ds5-ni", "max_ma: 7", "max_ma: 11", "above the stimulator's"),
        ("ds5-ni", "Dev1/ao0", "'Dev1/ao0:1'", "one analogue output"),
        ("ds5-ni", "max_ma: 7", "max_ma: 7, server: 'lab-pc:1'", "localhost"),
        ("ds7a-ttl", ", max_ma: 15", "", "'max_ma' is missing"),
        ("ds7a-ttl", " width_ms: 0.2,", "", "'width_ms' is missing"),
        ("ds7a-ttl", "COM6", "com3", "line 7.*shares its port .*with the trigger codes"),
        ("ds7a-ttl", "COM6", "COM3, line: 8", "shares its port"),
        ("ds7a-ttl", "COM6", "COM3, simulated: true", "shares its port"),
        ("ds7a-ttl", "stimulators:", "stimulators:\n  solenoids: {port: COM6}", "'solenoids'"),
    ],
)
def test_a_rig_that_leaves_a_doubt_is_refused(tmp_path, name, old, new, expected):
    text = (resources.ROOT / "rigs" / f"{name}.yaml").read_text(encoding="utf-8")
    (path := tmp_path / "rig.yaml").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=expected):
        load_rig(path)


@needs_links
def test_a_shared_port_is_refused_under_another_name_and_however_the_rig_was_made(tmp_path, clock):
    (link := tmp_path / "by-id").symlink_to(port := tmp_path / "ttyUSB0")
    entry = TTL | {"kind": "electrical-ttl", "port": str(link)}
    rig = Rig(triggers={"kind": "byte", "port": str(port)}, stimulators={"electrical": entry})
    for use in (
        lambda: save_rig(rig, tmp_path / "a.yaml"),
        lambda: Outputs(rig, Ports.of(rig), clock, 1, print),
    ):
        with pytest.raises(InputError, match="shares its port"):
            use()
