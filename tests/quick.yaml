# A session of a few seconds that uses every stimulator.
format: 1
name: quick
settings:
  each: 4
  trial_s: 0.8
amplifier: {rate_hz: 250, channels: [C3, Cz, C4, Pz]}
conditions:
  - {name: near, solenoid: 1, code: 200}
  - {name: far, solenoid: 2, code: 12}
trial:
  - {event: fixation, duration_s: $trial_s, show: cross}
  - {event: stimulus, at_s: 0.2, duration_s: 0.1, solenoid: $solenoid, code: $code}
  - {event: buzz, at_s: 0.4, duration_s: 0.1, vibrate: [{side: left}]}
blocks:
  - {name: main, each: $each}
analysis: {name: rhythms, window_s: [0, 0.5]}
