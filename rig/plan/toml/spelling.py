"""A value as TOML spells it, on one line."""

from typing import Any

import tomlkit


def spelt(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(key).as_string()} = {spelt(each)}" for key, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(spelt, value))}]"
    return str(tomlkit.item(value).as_string())
