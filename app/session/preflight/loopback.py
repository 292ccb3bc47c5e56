"""Sending a code on each wired line of the trigger box, and reading it back from the amplifier."""

import random
from collections import Counter
from collections.abc import Sequence

import numpy as np

from analysis.io.sensor_onsets import mean_and_jitter_s
from analysis.io.trigger_lines import Edge
from analysis.io.triggers import EARLIEST_S, LATEST_S
from app.session.preflight.listening import Listener, TriggerInput, trigger_inputs
from app.session.preflight.messages import Check
from hardware.interfaces import Clock
from hardware.lsl.sensors import Sensors
from hardware.outputs import TRIGGERS, Outputs
from hardware.rig import Rig, TriggerConfig
from hardware.triggers.spaced import pulse_width_s

NAME = "Trigger loopback"
_LINES, _LEAST_CODES = 8, 24
# Uneven gaps, so that only one delay fits the codes that come back.
_GAP_S = (0.06, 0.11)
_BEFORE_S, _AFTER_S, _NEAR_S = 0.3, 0.45, 0.028
_ELSEWHERE = (
    "If the codes are meant to go elsewhere, add 'to_amplifier: false' to the rig's 'triggers'."
)


def is_wired(rig: Rig, whole_rig: Rig, sensors: Sensors) -> bool:
    """Whether the trigger box's codes should reach an input of this amplifier."""
    has_input = sensors.trigger_inlet or any(c.kind == "trigger" for c in sensors.eeg.channels)
    goes_there = rig.triggers.to_amplifier if isinstance(rig.triggers, TriggerConfig) else True
    are_alike = (rig.triggers == "simulated") == (whole_rig.eeg == "simulated")
    return bool(rig.triggers and has_input and goes_there and are_alike)


def check_loopback(outputs: Outputs, sensors: Sensors, clock: Clock) -> Check:
    """Only the trigger box may be open, so that no code can fire a stimulator."""
    assert not any(outputs.is_open(name) for name in outputs.titles if name != TRIGGERS)
    mask = sensors.eeg.trigger_mask
    codes = [1 << line for line in range(_LINES) if mask >> line & 1]
    if not codes:
        text = "The rig's 'trigger_mask' has none of the box's eight lines. Correct it."
        return Check(name=NAME, verdict="fail", text=text)
    config = outputs.rig.triggers if isinstance(outputs.rig.triggers, TriggerConfig) else None
    width_s = pulse_width_s(config or TriggerConfig(kind=""), sensors.eeg.rate_hz)
    listener, gaps, sent = Listener(sensors, clock), random.Random(0), []
    listener.listen_until(clock.now() + _BEFORE_S, outputs.service)
    for code in codes * -(-_LEAST_CODES // len(codes)):
        sent.append(Edge(outputs.send(code) or clock.now(), code))
        listener.listen_until(
            clock.now() + max(gaps.uniform(*_GAP_S), 5 * width_s), outputs.service
        )
    listener.listen_until(clock.now() + _AFTER_S, outputs.service)
    inputs = trigger_inputs(sensors, listener.heard())
    checks = [judge(sent, each, mask, 1 / sensors.eeg.rate_hz) for each in inputs]
    busiest = max(range(len(inputs)), key=lambda index: len(inputs[index].edges))
    return next((check for check in checks if check.verdict != "fail"), checks[busiest])


def judge(sent: Sequence[Edge], heard: TriggerInput, mask: int, sample_s: float) -> Check:
    """Lines are numbered from 1, which carries the code 1."""
    if not heard.edges:
        text = f"No code came back on the amplifier's trigger input. Check the cable. {_ELSEWHERE}"
        return Check(name=NAME, verdict="fail", text=text)
    answers = _answers(sent, heard.edges, mask)
    faults = []
    for code in sorted({edge.code for edge in sent}):
        own = [answer for edge, answer in zip(sent, answers, strict=True) if edge.code == code]
        if any(answer is None or answer.code & mask != code for answer in own):
            faults.append(_fault(code, own, heard.resting, mask))
    if faults:
        advice = "Check the cable's plugs, or leave unwired lines out of the rig's 'trigger_mask'."
        return Check(name=NAME, verdict="fail", text=" ".join([*faults, advice]))
    delays_s = np.array([a.time_s - s.time_s for s, a in zip(sent, answers, strict=True) if a])
    delay_s, jitter_s = mean_and_jitter_s(delays_s - heard.is_sampled * sample_s / 2, sample_s)
    lines = len({edge.code for edge in sent})
    text = (
        f"{'The line comes' if lines == 1 else f'All {lines} lines come'} back, with a delay of "
        f"{1000 * delay_s:z.1f} ms and a jitter of {1000 * jitter_s:.1f} ms."
    )
    if not EARLIEST_S < delay_s < LATEST_S:
        late = (
            "Codes that far off cannot be matched to their events. Check the amplifier's program."
        )
        return Check(name=NAME, verdict="warn", text=f"{text} {late}")
    return Check(name=NAME, verdict="pass", text=text)


def _answers(sent: Sequence[Edge], edges: Sequence[Edge], mask: int) -> list[Edge | None]:
    """What came back for each code."""
    wired = [edge for edge in edges if edge.code & mask]
    if [edge.code & mask for edge in wired] == [edge.code for edge in sent]:
        return list(wired)
    lags_s = np.subtract.outer([e.time_s for e in edges], [e.time_s for e in sent])
    is_same = np.equal.outer([e.code & mask for e in edges], [e.code for e in sent])

    def fit(delay_s: float) -> float:
        nearness = (1 - np.abs(lags_s - delay_s) / (2 * _NEAR_S)).clip(0)
        return float((nearness * (1 + is_same)).max(axis=0).sum())

    delay_s = max(lags_s[(lags_s > EARLIEST_S) & (lags_s < _AFTER_S)], key=fit, default=0)
    away_s = np.abs(lags_s - delay_s)
    return [edges[own.argmin()] if own.min() < _NEAR_S else None for own in away_s.T]


def _fault(code: int, answers: Sequence[Edge | None], resting: int, mask: int) -> str:
    line = f"Line {code.bit_length()} (code {code})"
    usual = Counter(each.code if each else 0 for each in answers).most_common(1)[0][0]
    if usual & mask == code:
        return f"{line} does not always come back."
    if not usual:
        return f"{line} is stuck high." if resting & code else f"{line} is dead."
    others = [str(bit + 1) for bit in range(16) if (usual & ~code) >> bit & 1]
    how = "is joined to" if usual & code else "is swapped: it comes back on"
    return f"{line} {how} line {' and '.join(others)}."
