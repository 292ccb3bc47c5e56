# Two interleaved staircases with feedback, and then a block at their threshold, under noise.
format: 3
name: adaptive
staircases:
  x: {start: 0.5, min: 0.1, max: 0.6, step: 0.1, down: 1, reversals: 2, per: side}
conditions: [{name: left, side: left}, {name: right, side: right}]
trial:
  - {event: stimulus, duration_s: 0.2, vibrate: [{side: $side, level: $level}]}
  - {event: ask, duration_s: 0.6, answer: {choices: [yes, no], right: yes, ends_step: true, code: 9}}
  - {event: wrong, when: {correct: no}, duration_s: 0.1, solenoid: 1}
blocks:
  - {name: find, each: 5, values: {level: $x}}
  - {name: use, values: {level: $x_threshold}, masking: {noise: white, level: 0.2}}
analysis: {name: behaviour}
