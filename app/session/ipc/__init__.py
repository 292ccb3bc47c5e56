"""How Tactilab's processes talk: pipes, and the messages that all of them use."""
