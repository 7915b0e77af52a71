"""The errors that plant_errors.py plants, each with the test that must catch it.

Every module here but `entry` lists those of one area, as its `ERRORS`.
"""

from importlib import import_module
from pkgutil import iter_modules

from .entry import Planted

ERRORS: list[Planted] = [
    error
    for module in iter_modules(__path__)
    if module.name != "entry"
    for error in import_module(f"{__name__}.{module.name}").ERRORS
]
