# Only the study's abstract was at hand, so the stimuli, the share of valid cues and the number of
# trials are our own choices.
format: 4
name: attention
title: Spatial attention
description: An arrow says which hand is likely to be touched. Was the vibration low or high?
citation: van Ede, de Lange and Maris (2012)

settings:
  runs: {value: 2, label: Runs, min: 1, max: 20, whole: true}
  each: {value: 4, label: Sixteens of trials in a run, min: 1, max: 50, whole: true}

instructions: |
  An arrow points to the hand that will most likely feel a vibration.
  Say as fast as you can whether it was low or high, on whichever hand it came.

conditions:
  cross:
    validity:
      - {name: valid, count: 3, cued: $hand, cost_s: 0}
      - {name: invalid, cued: $other, cost_s: 0.06}
    hand:
      - {name: left, other: right}
      - {name: right, other: left}
    pitch:
      - {name: low, hz: 80}
      - {name: high, hz: 220}

trial:
  - {event: fixation, duration_s: 0.6, jitter_s: 0.4, show: cross}
  - {event: cue, duration_s: 0.2, show: $cued}
  - {event: delay, duration_s: 0, jitter_s: 1, show: cross}
  - event: stimulus
    duration_s: 0.1
    code: $number
    vibrate: [{side: $hand, carrier_hz: $hz, level: 1}]
  - event: pitch
    with_previous: true
    duration_s: 1.5
    show: cross
    answer: {choices: [low, high], right: $pitch, ends_step: true, code: [21, 22]}

blocks:
  - {name: run, repeat: $runs, each: $each}

between_blocks:
  - {event: break, duration_s: 30, confirm_after_s: 3, participant_confirms: true, text: Take a break}

virtual_participant: {reaction_s: 0.45 + $cost_s, threshold: 0.72 + 2 * $cost_s}

analysis:
  name: behaviour
  options: {by: validity}
