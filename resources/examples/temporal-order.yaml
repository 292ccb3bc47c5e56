# The number of trials, the lengths of the trains and the steps between 20 and 1,800 ms are our
# own choices.
format: 4
name: temporal-order
title: Temporal order
description: A train of taps ends with one on each hand. Which of the two came first?
citation: the task code of Exxx, by jpossandon

settings:
  each: {value: 8, label: Trials of each interval and hand, min: 1, max: 100, whole: true}

instructions: |
  You will feel a train of taps on your hands.
  When it ends, say which hand had the first of the last two taps.

conditions:
  cross:
    first:
      - {name: left, second: right, sign: -1}
      - {name: right, second: left, sign: 1}
    gap_ms: [20, 40, 80, 150, 300, 600, 1800]

values: {right_leads_ms: $sign * $gap_ms}

trial:
  - repeat: random_whole(1, 4)
    steps:
      - event: tap
        duration_s: 0.015
        stimulate:
          - device: vibrators
            output: pick(left, right)
            carrier_hz: 200
            ramp_s: 0.002
            level: 1
      - event: gap
        duration_s: exponential(0.8, 1.1, 1.8)
  - event: stimulus
    duration_s: 0.015
    code: 10 + $number
    stimulate: [{device: vibrators, output: $first, carrier_hz: 200, ramp_s: 0.002, level: 1}]
  - {event: between, duration_s: $gap_ms / 1000 - 0.015}
  - event: last
    duration_s: 0.015
    stimulate: [{device: vibrators, output: $second, carrier_hz: 200, ramp_s: 0.002, level: 1}]
  - event: order
    duration_s: 3
    text: Which came first?
    answer: {choices: [left, right], right: $first, ends_step: true}
  - {event: rest, duration_s: 0.8}

blocks:
  - {name: main, each: $each, split: 2, masking: {noise: white, level: 0.3}}

between_blocks:
  - {event: break, duration_s: 30, confirm_after_s: 3, participant_confirms: true, text: Take a break}

virtual_participant: {threshold: 55, bias: 0.3}

analysis:
  name: behaviour
  options: {by: gap_ms, against: right_leads_ms}
