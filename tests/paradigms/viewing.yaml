format: 3
name: viewing
citation: the task code of E275, by jpossandon
conditions: [beach, street]
trial:
  - event: stimulus
    image: $condition.png
    duration_s: 8
    steps:
      - {event: gap, duration_s: "exponential(0.5, 1.2, 4)"}
      - {event: tap, duration_s: 0.025, vibrate: [{side: "pick(left, right)"}]}
blocks: [{name: main, each: 2}]
analysis: {name: average, event: tap, options: {by: block, permutations: 19}}
