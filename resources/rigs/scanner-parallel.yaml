# For a scanner: a serial interface that sends 's' at each volume and letters for its buttons, with
# trigger codes on a parallel port. Put in your own ports, baud rate and characters.
format: 3
triggers: {kind: parallel, port: "0xD010", to_amplifier: false}
responder: {kind: serial, port: COM5, baud: 57600, pulse: s, keys: {s: 5, a: f, d: j}}
stimulators:
  electrical: {channel: Dev1/ao0, input_range_v: 10, output_range_ma: 10, max_ma: 7}
