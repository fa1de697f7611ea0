import os

__version__ = "0.1.0"


def get_include() -> str:
    """The folder for Cython's `include_path`, so that `cimport kparse.embedding` is found."""
    return os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
