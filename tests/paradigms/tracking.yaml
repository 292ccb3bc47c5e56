# A staircase for each finger. Then a touch, a prediction, and a touch on another finger (80/10/10).
format: 4
name: tracking
eeg: false
staircases:
  strength: {start: 0.5, min: 0.02, max: 0.8, step: 0.04, down: 2, reversals: 6, per: finger}
conditions:
  - {name: find-index, finger: index}
  - {name: find-middle, finger: middle}
  - {name: find-ring, finger: ring}
  - {name: expected, count: 8, finger: middle, second: index}
  - {name: unexpected, finger: middle, second: ring}
  - {name: again, finger: middle, second: middle}
blocks:
  - name: thresholds
    conditions: [find-index, find-middle, find-ring]
    each: 25
    trial:
      - {event: stimulus, duration_s: 0.1, stimulate: [{device: vibrators, output: $finger, level: $strength}]}
      - {event: felt, duration_s: 2, answer: {choices: [yes, no], right: yes, ends_step: true}}
  - name: main
    conditions: [expected, unexpected, again]
    each: 2
    trial:
      - event: first
        duration_s: 0.1
        stimulate: [{device: vibrators, output: $finger, level: 1.2 * $strength_threshold}]
      - {event: guess, duration_s: 2, answer: {choices: [index, middle, ring], ends_step: true}}
      - event: stimulus
        duration_s: 0.1
        stimulate: [{device: vibrators, output: $second, level: "1.2 * ${strength_threshold of $second}"}]
      - {event: gap, duration_s: 0.5}
virtual_participant: {threshold: 0.3}
analysis: {name: behaviour}
