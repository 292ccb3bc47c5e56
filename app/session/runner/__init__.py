"""The timed part of a session. It knows procedures and interfaces, never a study or a device.

A trial passes through these modules in this order: `schedule` takes it from the procedure and gives
its `moments` their deadlines, `presenter` makes them happen, `event_log` writes their rows, and
`attempts` gives it its outcome. `runner` is the loop around them. `control` holds its state, and
`orders` says what each command does.
"""
