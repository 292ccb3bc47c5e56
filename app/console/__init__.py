"""The experimenter's window. It shows and asks; sessions are run by `app.session`."""
