"""A second implementation of every model and flash, which the audit uses to check the kernel.

It is built on thermo's phases and scipy, is slow, and deliberately shares no code with the kernel.
"""
