# The current is found with the participant, so the stimulator may be one that is set by hand.
format: 4
name: sep
title: Somatosensory evoked potential
description: Thousands of pulses to the right wrist, averaged to show the N20.
citation: Graichen and others (2015)

settings:
  pulses: {value: 6000, label: Pulses, min: 10, max: 20000, whole: true}

amplifier:
  rate_hz: 2048
  channels: [Fz, FC3, FC4, C5, C3, Cz, C4, CP5, CP3, CP1, CP4, P3, Pz, P4]

instructions: Relax, and keep your jaw loose. You need not do anything.

conditions: [pulse]

trial:
  - {event: interval, duration_s: 0.27}
  - event: stimulus
    at_s: 0
    duration_s: 0.004
    code: 1
    stimulate: [{device: electrical, share: 1}]

blocks:
  - {name: main, each: $pulses}

analysis:
  name: average
  window_s: [-0.05, 0.13]
  band_hz: [3, 700]
  options:
    peaks:
      - {name: N20, channel: CP3, window_s: [0.016, 0.025], sign: negative}
      - {name: P30, channel: CP3, window_s: [0.025, 0.04], sign: positive}
