format: 3
name: magnitudes
citation: Cleland and others (2024)
eeg: false
conditions:
  cross: {texture: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]}
trial:
  - {event: ready, duration_s: 3, confirm_after_s: 0, prompt: Mount texture $texture.}
  - {event: stimulus, duration_s: 2, jitter_s: 1, text: Touch}
  - {event: roughness, duration_s: 3, text: How rough?, answer: {typed: number, waits: true}}
blocks: [{name: main, each: 3}]
virtual_participant: {rating: 5 * $texture}
analysis: {name: behaviour}
