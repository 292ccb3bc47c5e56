"""`average`: the response that is locked to an event, with no classifier."""
