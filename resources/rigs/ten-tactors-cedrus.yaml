# For examples/discrimination: ten vibrators and headphones on one twelve-channel sound card, and a
# Cedrus RB-740 whose outer buttons answer. Put in your own names and ports, and set your own caps.
format: 3
triggers: {kind: bbtk, port: COM3}
responder: {kind: cedrus, port: COM5, keys: {1: f, 7: j}}
stimulators:
  vibrators:
    device: USB Audio
    max_level: 0.3
    channels:
      left-1: 1
      left-2: 2
      left-3: 3
      left-4: 4
      left-5: 5
      right-1: 6
      right-2: 7
      right-3: 8
      right-4: 9
      right-5: 10
  sound: {device: USB Audio, left: 11, right: 12, max_level: 0.1}
