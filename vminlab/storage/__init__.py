"""Files that are written atomically, and the cache of constants."""
