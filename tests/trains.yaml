# A train of taps whose hands are drawn one by one, and two questions.
format: 4
name: trains
amplifier: {rate_hz: 250, channels: [Fz, C3, Cz, C4]}
conditions: [{name: short, id: "007", count_of: 1}, {name: long, id: "7", count_of: 3}]
trial:
  - {event: stimulus, duration_s: 0.5, text: 'it is 5" long, $id'}
  - repeat: $count_of
    steps:
      - {event: tap, duration_s: 0.1, vibrate: [{side: "pick(left, right)", level: 0.5}]}
      - {event: wait, duration_s: 0.6}
  - {event: ask, duration_s: 1.5, answer: {choices: [short, long], right: $condition}}
  - {event: sure, duration_s: 1.5, answer: {choices: [sure, unsure]}}
blocks: [{name: main, each: 10}]
analysis:
  name: average
  event: tap
  options: {by: tap_output, permutations: 19, only: $trial > 0}
