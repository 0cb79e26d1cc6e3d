"""TOML files that a test names, such as a fitted law or a calibration."""

from analysis.errors import InputError
from rig.plan.toml.document import decoded, parse_toml
from rig.plan.toml.inputs import read_input
from rig.plan.toml.validation import Schema, validate


def read_named_file(name: str, schema: type[Schema], what: str) -> Schema:
    data = read_input(name)
    try:
        return validate(schema, parse_toml(decoded(data), what))
    except InputError as error:
        raise InputError(f"in the {what} {name}, {error}") from None
