"""kij from measured bubble points."""
