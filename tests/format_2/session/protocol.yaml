format: 2
name: two-arms
amplifier: {rate_hz: 100, channels: [C3, C4]}
conditions:
  - {name: arm, device: arms, output: left, code: 1}
  - {name: leg, device: legs, output: right, code: 2}
trial:
  - event: stimulus
    duration_s: 0.2
    code: $code
    stimulate:
      - {device: $device, output: $output, carrier_hz: 200, level: 0.5}
  - {event: rest, duration_s: 0.6, fixation: led}
blocks: [{name: main, each: 8}]
analysis: {name: evoked, window_s: [0, 0.5], options: {permutations: 19}}
