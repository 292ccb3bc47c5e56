format: 3
responder: keyboard
stimulators:
  vibrators:
    device: USB
    max_level: 0.5
    channels: {left: 1, back: {channel: 3, gain: 0.8, device: "Other #2", max_level: 0.3}}
  sound: {device: USB, left: 5, right: 6, max_level: 0.2}
