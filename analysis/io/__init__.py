"""From files and session folders to recordings in memory."""
