"""The gas of a network file."""

from dataclasses import fields

from distbb.errors import InputError
from distbb.formats.fields import Field
from distbb.formats.text import warn
from distbb.network import Gas

GAS_KEYS = tuple(field.name for field in fields(Gas) if field.init)
DEFAULT_GAS = {"molar_mass": 18.0, "temperature": 283.15, "compressibility": 0.9}


def read_gas(root: Field, needed: bool) -> Gas | None:
    """Return the file's `gas`, or else that of its `defaults` if any law is to be derived."""
    defaults = root.get("defaults", {})
    stated = {key: defaults[key].positive() for key in DEFAULT_GAS if key in defaults}
    if not needed and (idle := [key for key in (*stated, "roughness") if key in defaults]):
        warn(str(defaults[idle[0]].error("it has no effect, as no arc with a law is shorthand")))
    elif stated and "gas" in root:
        warn(str(defaults[next(iter(stated))].error("it has no effect, as the file has a `gas`")))
    if "gas" not in root:
        return Gas(**DEFAULT_GAS | stated) if needed else None
    field = root["gas"].only(GAS_KEYS)
    given = {key: field[key].positive() for key in GAS_KEYS if key in field}
    try:
        return Gas(**given)
    except InputError as error:
        raise field.error(str(error)) from None
