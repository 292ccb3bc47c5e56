# The study raised the difficulty at 70 to 95% right. The six stages and their morphs are our own.
format: 4
name: category-learning
title: Learning two categories
description: Two tactors vibrate at morphed frequencies, and the task gets harder from day to day.
citation: the design of pmalone333/vibrotactile
eeg: false

settings:
  runs: {value: 6, label: Blocks in a day, min: 1, max: 20, whole: true}
  repeats: {value: 24, label: Trials of each of the six morphs in a block, min: 1, max: 100, whole: true}

instructions: |
  Two places on your arm will vibrate together. Say whether the pattern is an A or a B.
  You will have to guess at first. After a mistake, you see the right name and feel it again.

kept:
  stage: {start: 1, min: 1, max: 6, whole: true}

values:
  # From -1, a pure A, to 1, a pure B. Each stage brings the morphs nearer to the boundary.
  morph: $side * $spread * (7 - $stage) / 6
  criterion: 1 - 0.05 * $stage

conditions:
  cross:
    category:
      - {name: A, side: -1}
      - {name: B, side: 1}
    spread: [1, 0.9, 0.8]

trial:
  - {event: fixation, duration_s: 0.5, show: cross}
  - event: stimulus
    duration_s: 0.6
    show: cross
    stimulate: &pattern
      - {device: vibrators, output: wrist, carrier_hz: 50 * 2 ^ $morph, level: 0.7}
      - {device: vibrators, output: elbow, carrier_hz: 50 / 2 ^ $morph, level: 0.7}
  - event: choice
    duration_s: 3
    text: A or B?
    answer: {choices: [A, B], right: $category, counterbalance: true, ends_step: true}
  - if: $choice_correct != yes
    then:
      - {event: correction, duration_s: 1, text: That was $category, colour: red}
      - {event: replay, duration_s: 0.6, text: $category, stimulate: *pattern}
  - {event: gap, duration_s: 0.5}

blocks:
  - name: training
    repeat: $runs
    each: $repeats
    keep: {if: $accuracy >= $criterion, stage: $stage + 1}

between_blocks:
  - event: break
    duration_s: 20
    confirm_after_s: 3
    participant_confirms: true
    text: "You got ${round(100 * $accuracy)}% right.\nThe next block is at stage $stage."

virtual_participant: {threshold: 0.4}

analysis:
  name: behaviour
  options: {by: [stage, category]}
