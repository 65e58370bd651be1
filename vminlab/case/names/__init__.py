"""Component names: each is taken as one compound, or refused with the choices."""

from vminlab.case.names.lookup import (
    checked_name,
    find_component,
    identify,
    position_among,
    split_names,
)

__all__ = ["checked_name", "find_component", "identify", "position_among", "split_names"]
