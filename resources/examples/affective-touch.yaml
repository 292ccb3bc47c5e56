format: 4
name: affective-touch
title: Affective touch
description: You stroke the forearm with a brush at three speeds, and the participant rates each stroke.
citation: the task code of VAS-with-stroking-cue, by SDAMcIntyre
eeg: false

settings:
  each: {value: 3, label: Strokes at each speed, min: 1, max: 50, whole: true}
  length_cm: {value: 9, label: Length of a stroke (cm), min: 1, max: 40}

instructions: After each stroke of the brush, say how pleasant it felt.

conditions:
  - {name: slow, cm_per_s: 1}
  - {name: medium, cm_per_s: 3}
  - {name: fast, cm_per_s: 30}

trial:
  - event: ready
    duration_s: 5
    confirm_after_s: 0.5
    prompt: "Next: $cm_per_s cm/s over $length_cm cm\nHold the brush ready, then confirm."
  - event: countdown
    prompt: Start on the high beep
    repeat: 3
    steps:
      - {event: count, duration_s: 0.1, sound: {tone_hz: 440, level: 0.3}}
      - {event: quiet, duration_s: 0.9}
  - event: stimulus
    prompt: STROKE at $cm_per_s cm/s, one third to a beep
    repeat: 3
    steps:
      - {event: pace, duration_s: 0.05, sound: {tone_hz: 880, level: 0.3}}
      - {event: quiet, duration_s: $length_cm / $cm_per_s / 3 - 0.05}
  - {event: lift, duration_s: 1, prompt: LIFT the brush}
  - event: pleasantness
    duration_s: 5
    text: How did that feel?
    answer: {line: [-10, 10], labels: [unpleasant, pleasant], waits: true}

blocks:
  - {name: main, each: $each}

virtual_participant:
  rating: 6 - 5 * abs(log($cm_per_s / 3))

analysis:
  name: behaviour
  options: {by: cm_per_s}
