"""Runs something on each kernel that the processor has."""

from itertools import product

from kparse import _cyk
from kparse.latent.recurrent._network import allow_vnni


def on_each_kernel(work):
    """What `work()` gives on each instruction set, without VNNI and then with it."""
    before, found = (_cyk.instruction_set(), allow_vnni(False)), []
    try:
        for name, vnni in product(_cyk.available_instruction_sets(), (False, True)):
            _cyk.use_instruction_set(name)
            allow_vnni(vnni)
            found.append(work())
    finally:
        _cyk.use_instruction_set(before[0])
        allow_vnni(before[1])
    return found
