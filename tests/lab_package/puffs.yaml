format: 2
name: puffs
settings: {each: 3}
amplifier: {rate_hz: 100, channels: [FC3, C5, C3, CP1, CP3, P5]}
levels: {min: 0.2, max: 1, start: 0.5}
conditions: [{name: thumb, finger: thumb}, {name: index, finger: index}, {name: catch, finger: none}]
trial:
  - event: stimulus
    duration_s: 0.05
    stimulate:
      - {device: hand, output: $finger, level: 0.8}
  - {event: rest, duration_s: 0.45}
blocks: [{name: main, each: $each}]
analysis: {name: evoked, classes: [thumb, index], window_s: [0, 0.4], options: {permutations: 39}}
