"""The real diagram beside the ideal one, and the verdict on the shortcut."""
