format: 3
name: scanner
citation: Grund and others (2021)
eeg: false
staircases:
  fine: {method: quest+, min: 0.1, max: 5, step: 0.1, guess: 0.03, lapse: 0.03, slopes: [2, 4, 8]}
conditions:
  - {name: blank, count: 2, device: none, felt: no, level: 0}
  - {name: near, count: 5, device: electrical, felt: yes, level: $fine_at_45}
  - {name: clear, device: electrical, felt: yes, level: $fine_at_95}
  - {name: search, device: electrical, felt: yes, level: $fine}
trial:
  - {event: volume, duration_s: 0.75, show: cross, answer: {choices: [pulse], keys: 5, waits: true}}
  - {event: stimulus, duration_s: 0.01, stimulate: [{device: $device, level: $level}]}
  - {event: felt, duration_s: 1.5, text: Felt it?, answer: {choices: [yes, no], right: $felt}}
  - {event: confidence, duration_s: 1.5, text: How sure?, answer: {scale: [1, 4]}}
blocks:
  - {name: search, conditions: [search], each: 20}
  - {name: run, repeat: 4, conditions: [blank, near, clear], each: 5}
analysis: {name: behaviour}
