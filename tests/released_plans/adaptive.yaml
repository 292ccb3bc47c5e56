# Random gaps in trials that are laid out again once their level is known.
format: 3
name: adaptive
staircases:
  x: {start: 0.5, min: 0.1, max: 0.9, step: 0.1, per: [side]}
conditions:
  cross: {side: [left, right]}
trial:
  - {event: wait, duration_s: "random(0.5, 1)", jitter_s: 0.3}
  - {event: again, when: {previous_correct: no}, duration_s: "pick(0.3, 0.6)"}
  - {event: stimulus, duration_s: 0.2, vibrate: [{side: $side, level: $x, carrier_hz: "pick(150, 250)"}]}
  - {event: ask, duration_s: 1, answer: {choices: [yes, no], right: yes}}
  - {event: wrong, when: {correct: no}, duration_s: 0.2, jitter_s: 0.2, show: square}
blocks: [{name: main, each: 6}]
analysis: {name: behaviour}
