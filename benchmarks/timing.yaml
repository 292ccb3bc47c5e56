# A solenoid command and a trigger code every 100 ms, a thousand in all. Each half second also has
# a vibration, two changes of the screen, an answer and a decision.
format: 3
name: timing
settings: {each: 100}
amplifier: {rate_hz: 1000, channels: [E1..E256]}
conditions: [{name: near, solenoid: 1}, {name: far, solenoid: 2}]
trial:
  - {event: trial, duration_s: 0.5}
  - {event: stimulus, at_s: 0, duration_s: 0.005, solenoid: $solenoid, code: 1}
  - {event: buzz, at_s: 0.05, duration_s: 0.1, vibrate: [{side: left, level: 0.5}]}
  - {event: ask, at_s: 0.05, duration_s: 0.44, answer: {choices: [yes, no]}}
  - {event: tick, at_s: 0.1, duration_s: 0.005, solenoid: 3, code: 2}
  - {event: cue, at_s: 0.15, duration_s: 0.2, show: square}
  - {event: tick, at_s: 0.2, duration_s: 0.005, solenoid: 4, code: 2}
  - {event: tick, at_s: 0.3, duration_s: 0.005, solenoid: 3, code: 2}
  - {event: tick, at_s: 0.4, duration_s: 0.005, solenoid: 4, code: 2}
virtual_participant: {reaction_s: 0.25}
blocks: [{name: main, each: $each}]
# This window ends just before a command, so that a decision is being computed as it falls due.
analysis: {name: rhythms, window_s: [0, 0.37], options: {permutations: 19}}
