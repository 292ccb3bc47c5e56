# Each tap's hand and frequency are drawn, and the second step has two outputs.
format: 3
name: drawn
amplifier: {rate_hz: 250, channels: [Fz, C3, Cz, C4, Pz]}
values: {hz: "pick(80, 200)"}
conditions:
  - {name: soft, status: weak, size: 0.3}
  - {name: firm, status: "=strong", size: 0.6}
trial:
  - event: stimulus
    duration_s: 0.1
    vibrate: [{side: "pick(left, right)", carrier_hz: $hz, level: $size}]
  - {event: gap, duration_s: 0.9}
  - event: both
    duration_s: 0.1
    vibrate: [{side: left, level: 0.2}, {side: right, level: 0.5}]
  - {event: ask, duration_s: 1.5, answer: {choices: [soft, firm], right: $condition}}
blocks: [{name: main, each: 8, repeat: 2}]
analysis: {name: average, options: {permutations: 19}}
