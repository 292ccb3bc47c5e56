"""YAML, tables and text as people save them, with errors that name the line."""
