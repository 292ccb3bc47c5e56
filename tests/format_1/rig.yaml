format: 1
eeg: {stream: amp, labels: [C3, C4, HEOG], kinds: {HEOG: eog}, unit: mV, reference: Cz}
force: {stream: gauges, channels: [1, 2, 3, 4, 5, 6], calibration: sensor.cal}
triggers: {kind: triggerbox, port: COM3, pulse_ms: 10}
solenoids: {port: COM4}
vibrators: {device: USB, left: 3, right: 4, max_level: 0.5}
screen: {monitor: 2, photodiode: top-left}
line_frequency: 60
