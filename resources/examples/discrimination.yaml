# The study had eight pedestals from 0 to 64%. Add the others to `pedestal` for a longer session.
format: 4
name: discrimination
title: Intensity discrimination
description: Which of two vibrations of all ten fingers is the stronger? Staircases find the smallest step that is felt.
citation: Wei, Wade, Preston and Baker
eeg: false

settings:
  trials: {value: 35, label: Most trials of a staircase in each interval, min: 1, max: 200, whole: true}
  reversals: {value: 12, label: Reversals that end a staircase, min: 1, max: 100, whole: true}

instructions: |
  Two beeps mark two moments.
  Say in which of them the vibration was stronger. Guess if you are not sure.

staircases:
  increment: {start: 0.25, min: 0.001, max: 0.36, step_db: 3, down: 3, quick_start: true,
              reversals: $reversals, per: [pedestal, track]}

conditions:
  cross:
    pedestal: [0, 0.04, 0.16, 0.64]
    track: [a, b]
    stronger:
      - {name: first, in_first: 1, in_second: 0}
      - {name: second, in_first: 0, in_second: 1}

trial:
  - event: stimulus
    duration_s: 0.5
    sound: &beep {tone_hz: 440, level: 0.2}
    stimulate:
      - device: vibrators
        output: &fingers [left-1, left-2, left-3, left-4, left-5, right-1, right-2, right-3, right-4, right-5]
        carrier_hz: 26
        level: $pedestal + $in_first * $increment
  - event: second
    at_s: 0.9
    duration_s: 0.5
    sound: *beep
    stimulate:
      - {device: vibrators, output: *fingers, carrier_hz: 26, level: $pedestal + $in_second * $increment}
  - event: which
    duration_s: 0.8
    text: Which was stronger?
    answer: {choices: [first, second], right: $stronger, waits: true}
  - {event: right, if: $which_correct == yes, duration_s: 0.2, show: square, colour: green}
  - {event: wrong, if: $which_correct == no, duration_s: 0.2, show: square, colour: red}

blocks:
  - {name: main, each: $trials, split: 4}

between_blocks:
  - {event: break, duration_s: 30, confirm_after_s: 3, participant_confirms: true, text: Take a break}

virtual_participant: {threshold: 0.02 + 0.12 * $pedestal, spread: 0.5}

analysis:
  name: behaviour
  options: {by: pedestal, fit_by: pedestal}
