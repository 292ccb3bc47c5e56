format: 3
name: pairs
citation: Mase, Shibasaki and Nakata (2024)
amplifier: {rate_hz: 1000, channels: [Fz, C3, CP3, Cz]}
conditions:
  cross: {gap_s: [0.2, 0.6, 1]}
trial:
  - event: stimulus
    duration_s: 0.004
    stimulate: &pulse [{device: electrical}]
  - {event: second, at_s: $gap_s, duration_s: 0.004, stimulate: *pulse}
  - {event: rest, duration_s: 1, jitter_s: 7}
blocks: [{name: main, each: 4}]
analysis:
  name: average
  event: [stimulus, second]
  window_s: [-0.02, 0.1]
  options:
    peaks: [{name: P30, channel: CP3, window_s: [0.025, 0.04], sign: positive}]
