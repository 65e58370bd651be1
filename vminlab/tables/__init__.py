"""A user's table, read as measurements, as a simulator's runs or as a plant's test runs.

`table.read_table` reads every kind of file. The other readers only give its headings a meaning.
"""
