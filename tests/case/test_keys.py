from dataclasses import dataclass
from typing import Annotated

import pytest

from vminlab import InputError
from vminlab.case.connections import NO_SETTING
from vminlab.case.display import Units
from vminlab.case.keys import Key, Quantity, Record, Style, Switch


@dataclass(frozen=True)
class Packing:
    bed_height: Annotated[float, Key(Quantity("length", (1, 10)), "A bed's height.")] = 6.0
    has_distributor: Annotated[bool, Key(Switch())] = True


PACKING = Record(Packing, "a packing", '{ bed_height = "5 m" }')


def test_one_declaration_gives_a_keys_reader_writers_flag_and_help():
    packing = PACKING.read({"Bed Height": "10 ft", "has_distributor": "no"}, "packing", NO_SETTING)
    assert packing == Packing(3.048, has_distributor=False)
    saved = PACKING.write(packing, Style(NO_SETTING))
    assert saved == {"bed_height": "3.048 m", "has_distributor": False}
    assert PACKING.write(packing, Style(NO_SETTING, Units()))["bed_height"] == "3.048 m"
    assert PACKING.write(Packing(), Style(NO_SETTING, Units())) == {}
    key = PACKING.keys["bed_height"]
    assert key.flag == "--bed-height" and "6 m" in key.help
    with pytest.raises(InputError) as caught:
        PACKING.read({"bed_height": "11 m"}, "packing", NO_SETTING)
    assert caught.value.code == "out_of_range"
