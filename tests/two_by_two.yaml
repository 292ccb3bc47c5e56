format: 4
name: two-by-two
title: Hand and strength
description: Weak and strong taps on either hand. Which hand was it?

settings:
  each: {value: 10, label: Trials of each kind, min: 1, max: 200, whole: true}
  gap_s: {value: 0.5, label: Gap, min: 0.1, max: 5}

amplifier:
  rate_hz: 250
  channels: [Fz, FC3, FC4, C5, C3, Cz, C4, C6, CP3, CP4, P3, Pz, P4]

conditions:
  cross:
    hand: [left, right]
    strength:
      - {name: weak, level: 0.3, slower_s: 0.08}
      - {name: strong, level: 1, slower_s: 0}

trial:
  - {event: fixation, duration_s: $gap_s, jitter_s: 0.2, show: cross}
  - event: stimulus
    duration_s: 0.1
    code: $number
    vibrate: [{side: $hand, level: $level}]
  - event: where
    with_previous: true
    duration_s: 1
    show: cross
    answer: {choices: [left, right], right: $hand}

blocks:
  - {name: main, each: $each}

virtual_participant: {reaction_s: 0.45 + $slower_s, threshold: 0.2}

analysis:
  name: average
  window_s: [-0.2, 0.5]
  band_hz: [0.5, 30]
  options:
    permutations: 199
    measures:
      - {name: early, kind: mean, channels: [C3], window_s: [0.08, 0.16]}
      - {name: late, kind: mean, channels: [Cz], window_s: [0.2, 0.35]}
