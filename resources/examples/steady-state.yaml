# The study's twelve arrangements were of ten fingers. These are twelve of two hands: each hand
# vibrates at one of two frequencies or not at all, and may have half the level.
format: 4
name: steady-state
title: Steady-state response
description: The hands vibrate at 26 or 23 Hz, at five levels, and the EEG follows each frequency.
citation: Wei, Wade, Preston and Baker

settings:
  repeats: {value: 2, label: Trials of each arrangement and level, min: 1, max: 50, whole: true}
  touch_s: {value: 11, label: Vibration (s), min: 2, max: 60}

instructions: Keep still, and look at the cross. You need not answer anything.

conditions:
  cross:
    arrangement:
      - {name: 1, left_hz: 26, right_hz: 26, left: 1, right: 0}
      - {name: 2, left_hz: 26, right_hz: 26, left: 0, right: 1}
      - {name: 3, left_hz: 26, right_hz: 26, left: 1, right: 1}
      - {name: 4, left_hz: 26, right_hz: 26, left: 0.5, right: 1}
      - {name: 5, left_hz: 23, right_hz: 23, left: 1, right: 0}
      - {name: 6, left_hz: 23, right_hz: 23, left: 0, right: 1}
      - {name: 7, left_hz: 23, right_hz: 23, left: 1, right: 1}
      - {name: 8, left_hz: 23, right_hz: 23, left: 0.5, right: 1}
      - {name: 9, left_hz: 26, right_hz: 23, left: 1, right: 1}
      - {name: 10, left_hz: 23, right_hz: 26, left: 1, right: 1}
      - {name: 11, left_hz: 26, right_hz: 23, left: 0.5, right: 1}
      - {name: 12, left_hz: 23, right_hz: 26, left: 0.5, right: 1}
    step: [1, 2, 3, 4, 5]

values: {level: 0.04 * 2 ^ ($step - 1)}

trial:
  - event: stimulus
    duration_s: $touch_s
    show: cross
    code: 10 * $arrangement + $step
    stimulate:
      - {device: vibrators, output: left, carrier_hz: $left_hz, level: $left * $level}
      - {device: vibrators, output: right, carrier_hz: $right_hz, level: $right * $level}
  - {event: rest, duration_s: 3}

blocks:
  - {name: main, each: $repeats, split: 4}

between_blocks:
  - {event: break, duration_s: 60, confirm_after_s: 3, participant_confirms: true, text: Take a break}

simulated_effect: 2

analysis:
  name: spectrum
  options: {by: level}
