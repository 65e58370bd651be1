"""From keys, flags and files to a `Case`, and back to keys."""
