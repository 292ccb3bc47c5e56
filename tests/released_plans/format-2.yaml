# Format 2 has jitter and shuffles, and no arithmetic: `pick(...)` stays text.
format: 2
name: format-2
conditions: [{name: near, side: left, count: 3}, {name: far, side: right, count: 2}, {name: catch, side: none}]
trial:
  - {event: wait, duration_s: 1, jitter_s: 0.5, condition: "pick(a, b)"}
  - {event: stimulus, duration_s: 0.3, jitter_s: 0.1, stimulate: [{device: vibrators, output: $side, level: 0.4}]}
blocks:
  - {name: run, repeat: 2, each: 4, order: {max_run: 3, never_twice: [catch], never_first: [catch]}}
between_blocks: [{event: break, duration_s: 5, jitter_s: 5}]
analysis: {name: evoked}
