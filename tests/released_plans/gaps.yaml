# Every way of drawing a time or a value: in a step, among the values, in a block and in a train.
format: 3
name: gaps
settings: {longest_s: 1.8}
values:
  delay_s: random(0.2, 0.9)
  hand: pick(left, right)
  later_s: $delay_s + random_whole(1, 3) / 10
conditions:
  - {name: weak, level: "random(0.1, 0.3)", count: 2}
  - {name: strong, level: "pick(0.6, 0.8, 1)"}
trial:
  - {event: wait, duration_s: "exponential(0.8, 1.1, $longest_s)", jitter_s: 0.25}
  - repeat: random_whole(1, 4)
    event: taps
    text: pick(up, down)
    code: random_whole(1, 9)
    steps:
      - {event: tap, duration_s: 0.05, vibrate: [{side: "pick(left, right)", carrier_hz: "random_whole(100, 200)"}]}
      - {event: gap, duration_s: "random(0.1, 0.3)", jitter_s: 0.1}
  - {event: delay, duration_s: $later_s}
  - {code: "random_whole(10, 19)", event: stimulus, vibrate: [{level: $level, side: $hand, carrier_hz: $hz}], duration_s: "random(0.2, 0.4)"}
  - {event: extra, when: {hand: left}, duration_s: $delay_s}
  - duration_s: random(0.5, 1)
    steps: [{event: flicker, duration_s: "pick(0.1, 0.2)", show: "pick(cross, dot)"}]
blocks:
  - name: main
    repeat: 2
    each: 4
    values: {hz: "pick(110, 220)"}
    between_trials: [{event: rest, duration_s: "random(0.5, 1.5)"}]
before_restart: [{event: ready, duration_s: 1, jitter_s: 1}]
between_blocks: [{event: break, duration_s: "random_whole(5, 9)"}]
analysis: {name: behaviour}
