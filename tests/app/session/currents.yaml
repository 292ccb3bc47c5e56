# A staircase that runs into its maximum, a train at its threshold, and a stimulator set by hand.
format: 3
name: currents
staircases:
  x: {start: 3, min: 1, max: 4, step: 1, down: 1}
conditions: [near]
trial:
  - {event: stimulus, duration_s: 0.1, code: 1, stimulate: [{device: electrical, level: $x}]}
  - {event: ask, duration_s: 0.6, answer: {choices: [yes, no], right: yes, ends_step: true}}
blocks:
  - {name: find, each: 5}
  - name: use
    each: 2
    trial:
      - event: stimulus
        duration_s: 0.4
        stimulate: [{device: electrical, level: $x_threshold, rate_hz: 50, width_ms: 2}]
      - {event: other, duration_s: 0.3, stimulate: [{device: dial}]}
analysis: {name: behaviour}
