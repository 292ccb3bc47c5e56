# A solenoid command every 100 ms, for the benchmark `answers`.
format: 3
name: timing
settings: {each: 100}
amplifier: {rate_hz: 1000, channels: [E1..E32]}
conditions: [{name: near, solenoid: 1}, {name: far, solenoid: 2}]
trial:
  - {event: trial, duration_s: 0.5}
  - {event: stimulus, at_s: 0, duration_s: 0.005, solenoid: $solenoid}
  - {event: tick, at_s: 0.1, duration_s: 0.005, solenoid: 3}
  - {event: tick, at_s: 0.2, duration_s: 0.005, solenoid: 4}
  - {event: tick, at_s: 0.3, duration_s: 0.005, solenoid: 3}
  - {event: tick, at_s: 0.4, duration_s: 0.005, solenoid: 4}
blocks: [{name: main, each: $each}]
analysis: {name: behaviour}
