"""The timed part of a session. It knows plans and device interfaces, never a study."""
