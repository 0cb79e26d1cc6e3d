"""Columns as a pandas DataFrame, for those who have pandas."""

from collections.abc import Mapping
from typing import Any

from analysis.errors import InputError


def data_frame(columns: Mapping[str, Any]) -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError(
            'This needs pandas. In the folder of fatigue-rig, run: pip install ".[pandas]"'
        ) from None
    return pandas.DataFrame(dict(columns))
