"""`Model`, its assembly from the arrays of a file, and grammars in and out."""

from kparse.decoding.parse import Parse
from kparse.model.api import Model, load

__all__ = ["Model", "Parse", "load"]
