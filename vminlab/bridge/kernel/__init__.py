"""The compiled arithmetic: arrays in, arrays out. The C files are in `c/`.

Every array's type and shape is checked here, and every index in C, before any is followed.
"""
