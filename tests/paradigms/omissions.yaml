# Six pulses, steady or jittered, and then a weak or an omitted one. A score is shown at each break.
format: 4
name: omissions
eeg: false
conditions:
  cross:
    rhythm: [{name: steady, gap_s: 1.486, spread_s: 0}, {name: jittered, gap_s: 1.263, spread_s: 0.446}]
    hand: [left, right]
    target: [{name: weak, level: 0.3, there: yes}, {name: omitted, level: 0, there: no}]
trial:
  - repeat: 6
    steps:
      - {event: pulse, duration_s: 0.03, stimulate: [{device: vibrators, output: $hand, level: 0.8, ramp_s: 0.002}]}
      - {event: wait, duration_s: $gap_s - 0.029, jitter_s: $spread_s}
  - {event: stimulus, duration_s: 0.03, stimulate: [{device: vibrators, output: $hand, level: $level, ramp_s: 0.002}]}
  - {event: felt, duration_s: 2, answer: {choices: [yes, no], right: $there, ends_step: true}}
blocks:
  - {name: run, repeat: 2, each: 3}
between_blocks:
  - {event: break, duration_s: 2, text: "${round(100 * $accuracy)}% right"}
virtual_participant: {threshold: 0.25}
analysis: {name: behaviour, options: {by: [rhythm, hand]}}
