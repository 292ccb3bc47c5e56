"""What the experimenter of a random history has agreed to, and judging every pulse by that.

The permits here are the test's own. A current is the card's voltage, or the place of the dial.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import pytest

from tests.app.session.virtual_lab import LEVELS

VOLTS_PER_MA, DIAL_CAP_MA, SILENCE_S = 0.4, 6, 4
EVENTS = {"electrical": "stimulus", "dial": "other"}


@dataclass
class Agreement:
    device: str
    current_ma: float
    from_s: float
    until_s: float = math.inf


class Pulse(NamedTuple):
    device: str
    time_s: float
    current_ma: float


class Experimenter:
    """They arm only what the console asks for, and turn the dial to what they then enter."""

    def __init__(self, lab):
        self._lab, self.agreements, self._dial = lab, [], []

    def arms(self, order):
        asked, now_s = self._lab.progress[-1].to_arm, self._lab.clock.now()
        if asked is None or asked.device != order.device:
            return
        current_ma = LEVELS["electrical"]
        if order.device == "dial":
            current_ma = float(order.text or asked.current_ma)
            self._dial.append((now_s, current_ma))
            had = [LEVELS["dial"], *(p.current_ma for p in self.pulses if p.device == "dial")]
            if current_ma > min(1.2 * max(had), DIAL_CAP_MA) + 1e-9:
                return
        self.agreements.append(Agreement(order.device, current_ma, now_s))

    def withdraws(self):
        for agreement in self.agreements:
            agreement.until_s = min(agreement.until_s, self._lab.clock.now() + 0.06)

    @property
    def pulses(self):
        on_card = [
            Pulse("electrical", s.start_s, s.peak / VOLTS_PER_MA) for s in self._lab.ni.spans
        ]
        by_ttl = [
            Pulse("dial", time_s, [ma for turned_s, ma in self._dial if turned_s <= time_s][-1])
            for time_s in self._lab.ttl.rises_s
        ]
        return on_card + by_ttl


def require_permitted_currents(lab, experimenter):
    """Each pulse lies within a live permit and its current, and has its row with that current."""
    assert not lab.ni.volts and not lab.ttl.value
    rows, pulses, given = lab.rows, experimenter.pulses, {}
    for pulse in pulses:
        event = EVENTS[pulse.device]
        row = [r for r in rows if r.event == event and r.onset <= pulse.time_s + 0.001][-1]
        is_train = (row.block, event) == ("use", "stimulus")
        assert pulse.time_s - row.onset < (0.4 if is_train else 0.001)
        assert row.level == pytest.approx(pulse.current_ma), (row, pulse)
        # A card that cannot be reached plays its buffer out, so a train counts from its start.
        agreement = _agreement_at(lab, experimenter, pulse.device, row.onset)
        assert pulse.current_ma <= agreement.current_ma + 1e-9, (pulse, agreement)
        earlier = given.get((row.trial, event), row)
        if earlier is not row:
            assert agreement.from_s > _owed_again_from_s(rows, earlier), (earlier, row)
        given[row.trial, event] = row
    for before, span in pairwise(lab.ni.spans):
        assert span.start_s - before.start_s >= 10 * (before.stop_s - before.start_s) - 1e-6
    for row in (r for r in rows if r.status == "done" and r.level and r.planned and pulses):
        # A step that a stall made late ends after the next one, on the other device, has begun.
        during = (p for p in pulses if -0.001 < p.time_s - row.onset < row.duration - 0.001)
        own = [p for p in during if EVENTS[p.device] == row.event]
        assert len(own) == (20 if (row.block, row.event) == ("use", "stimulus") else 1), row


def _agreement_at(lab, experimenter, device, time_s):
    """The latest for this device, which no pause and no silence may have ended."""
    agreement = [a for a in experimenter.agreements if a.device == device and a.from_s < time_s][-1]
    assert time_s < agreement.until_s, (time_s, agreement)
    since = [state for at_s, state in lab.states if agreement.from_s <= at_s < time_s - 0.001]
    assert since == ["running"], (time_s, agreement, since)
    heard_s = [at_s for at_s in lab.present_s if at_s <= time_s]
    spans = pairwise([*heard_s, time_s])
    silences_s = [stop_s - start_s for start_s, stop_s in spans if stop_s > agreement.from_s]
    assert max(silences_s) < SILENCE_S, (time_s, agreement)
    return agreement


def _owed_again_from_s(rows, earlier):
    """When it was decided to give a pulse again: by Repeat, or else as its trial was cut short."""
    # By the order of the rows, since a card starts a moment after a Repeat at the same deadline.
    for row in rows[rows.index(earlier) :] if earlier.status == "repeated" else ():
        is_of_it = row.block == earlier.block if row.note == "block" else row.trial == earlier.trial
        if row.event == "repeat" and is_of_it:
            return row.onset - 1e-5
    return earlier.onset
