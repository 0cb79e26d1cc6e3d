"""Finds what installed packages offer, by entry points. A file can name code but not bring any."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from analysis.errors import InputError


@cache
def _offered(kind: str) -> tuple[EntryPoint, ...]:
    return tuple(entry_points(group=f"fatigue_rig.{kind}"))


def plugin_names(kind: str) -> list[str]:
    return sorted({each.name for each in _offered(kind)}, key=str.lower)


def plugin_name(kind: str, given: object, advice: str = "") -> str:
    """In its own letter case. A name that is nearly the same would be another instrument's."""
    names = plugin_names(kind)
    for name in names:
        if isinstance(given, str) and given.strip().lower() == name.lower():
            return name
    if not any(each.value.startswith("rig.") for each in _offered("daqs")):
        raise InputError(
            "no driver is registered, since fatigue-rig was copied or updated without being "
            "installed. In its folder, run: pip install -e ."
        )
    installed = f"Installed are: {', '.join(names)}." if names else "None is installed."
    raise InputError(
        f"not known. {installed} {advice}Another needs a plug-in: install the package that "
        f"offers it as fatigue_rig.{kind}."
    )


def load_plugin(kind: str, given: object) -> Any:
    name = plugin_name(kind, given).lower()
    offers = {each.value: each for each in _offered(kind) if each.name.lower() == name}
    packages = " and ".join(each.dist.name if each.dist else key for key, each in offers.items())
    if len(offers) > 1:
        raise InputError(f"both {packages} offer it. Uninstall one of them.")
    try:
        return next(iter(offers.values())).load()
    except (Exception, SystemExit) as error:
        raise InputError(
            f"its plug-in, from the package {packages}, fails to load ({error!r}). "
            "Install that package again, with what it needs."
        ) from None
