"""Whether the classes can be told from something other than the brain."""
