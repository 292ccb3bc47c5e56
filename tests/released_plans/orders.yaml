# Every kind of order of trials and of blocks.
format: 3
name: orders
conditions: [{name: a, count: 3}, {name: b, count: 2}, c]
trial:
  - {event: stimulus, duration_s: 0.5, jitter_s: 0.2, text: $change $in_row}
  - {event: ask, duration_s: 1, answer: {choices: [yes, no], counterbalance: true}}
blocks:
  - {name: markov, order: {trials: 40, markov: {a: {a: 3, b: 1, c: 1}, b: {a: 1, c: 2}, c: {a: 1, b: 1}}}}
  - name: regimes
    order:
      trials: 60
      switch: 0.1
      markov:
        - {a: {a: 7, b: 2, c: 1}, b: {b: 7, a: 3}, c: {a: 1}}
        - {a: {b: 1}, b: {a: 1, c: 1}, c: {b: 1, c: 1}}
  - {name: roving, repeat: 2, order: {trials: 50, roving: [2, 8]}}
  - {name: targets, each: 4, order: {targets: [c], min_between: 2}, block_order: shuffled}
  - {name: rounds, each: 3, order: {rounds: true}, block_order: shuffled}
  - {name: both, each: 3, order: {rounds: true, targets: [c], min_between: 2}, block_order: shuffled}
  - {name: limits, each: 4, split: 2, order: {max_run: 2, never_twice: [c], never_first: [c]}, block_order: latin-square}
  - {name: given, each: 2, order: {sequence: [a, c, b, b]}, block_order: latin-square}
  - {name: plain, each: 2, block_order: latin-square}
analysis: {name: behaviour}
