# 'Hand' is the LSL stream of a motion tracker. Give 'moving' in the unit of its channel 'speed'.
# The strengths, and the speed that counts as moving, are our own.
format: 4
name: suppression
title: Suppression during a reach
description: A brief vibration comes before a reach, as the hand starts, or half a second later.
citation: the design of thealiceatkin/Vibrotactile-stimulation-during-goal-directed-reaching
eeg: false

settings:
  repeats: {value: 12, label: Trials of each strength at each time, min: 1, max: 100, whole: true}
  moving: {value: 10, label: Speed at which the hand has started, min: 0, max: 100000}

instructions: |
  Rest your hand at the start. When the circle appears, reach for the target.
  Afterwards, say whether you felt a vibration on your finger.

conditions:
  cross:
    # The last number is the virtual participant's threshold.
    timing:
      - {name: target, simulated: 0.2}
      - {name: start, simulated: 0.35}
      - {name: later, simulated: 0.27}
    strength:
      - {name: blank, level: 0, there: "no"}
      - {name: 1, level: 0.1, there: "yes"}
      - {name: 2, level: 0.2, there: "yes"}
      - {name: 3, level: 0.3, there: "yes"}
      - {name: 4, level: 0.45, there: "yes"}
      - {name: 5, level: 0.7, there: "yes"}

trial:
  - {event: fixation, duration_s: 1, jitter_s: 0.5, show: cross}
  - if: $timing != target
    event: reach
    duration_s: 2
    show: circle
    wait_for: {stream: Hand, channel: speed, above: $moving}
  - {if: $timing == later, event: delay, duration_s: 0.5, show: circle}
  - event: stimulus
    duration_s: 0.05
    show: circle
    stimulate: [{device: vibrators, output: right, carrier_hz: 200, level: $level, ramp_s: 0.002}]
  - {event: moving, duration_s: 1, show: circle}
  - event: felt
    duration_s: 3
    text: Did you feel a vibration?
    answer: {choices: ["yes", "no"], right: $there, ends_step: true}

blocks:
  - {name: main, each: $repeats, split: 3}

between_blocks:
  - {event: break, duration_s: 30, confirm_after_s: 3, participant_confirms: true, text: Take a break}

virtual_participant: {threshold: $simulated}

analysis:
  name: behaviour
  options: {by: [timing, strength], fit_by: timing, against: level}
