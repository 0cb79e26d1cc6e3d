"""Spoils valid files, value by value and byte by byte."""

import copy
import re
import tomllib

import tomlkit

_NUMBERS = [0, -1, 1e-320, 1e-60, 1e-9, 1e-3, 0.999999999, 1e3, 1e6, 10**9, 1e30, 1e308, 10**30]
_SIZES = ["0", "-1", "1e-320", "1e-50", "1e-9", "1e-3", "1e3", "1e6", "1e12", "1e25", "1e308"]
_MISFITS = [None, "", " ", "x" * 5000, "a\x00b", "²", True, float("nan"), [], [[]], [1], {}, 7]
_SCRAPS = [*(bytes([each]) for each in b"\x00\xff\n\r\"'[]{}=,.-e#\\9 \t;"), b"e99", b"000000"]
_QUANTITY = re.compile(r"[-+]?[\d.]+(?:e[-+]?\d+)?( .+)")


def places(data, above=(), kind=()):
    """Each value's location, its kind (the same for its like in any file), and the value."""
    if isinstance(data, dict):
        kind = (*kind, str(data.get("type", data.get("law", ""))))
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        own = (*kind, key) if isinstance(key, str) else kind
        yield (*above, key), (*own[-2:], type(value)), value
        if isinstance(value, dict | list):
            yield from places(value, (*above, key), own)


def extremes_of(value):
    """Values of the right sort, and of the wrong size."""
    if type(value) in (int, float):
        return _NUMBERS
    if isinstance(value, str) and (quantity := _QUANTITY.fullmatch(value)):
        return [size + quantity[1] for size in _SIZES]
    return [value[:1], value[::-1], value * 50] if isinstance(value, list) else []


def with_value(data, location, value):
    """As TOML text. None takes the value out."""
    holder = data = copy.deepcopy(data)
    for key in location[:-1]:
        holder = holder[key]
    if value is None:
        del holder[location[-1]]
    else:
        holder[location[-1]] = value
    return tomlkit.dumps(data)


def by_value(texts, random, misfits=2):
    """Every extreme, and some misfits, in every kind of place, in a random order."""
    kinds = {}
    for name, text in random.sample(sorted(texts.items()), len(texts)):
        data = tomllib.loads(text)
        for location, kind, value in places(data):
            kinds.setdefault(kind, (name, data, location, value))
    cases = [
        (name, data, location, new)
        for name, data, location, value in kinds.values()
        for new in (*extremes_of(value), *random.sample(_MISFITS, misfits))
    ]
    random.shuffle(cases)
    for name, data, location, new in cases:
        label = f"{name}: {'.'.join(map(str, location))} = {new!r:.60}"
        yield label, with_value(data, location, new).encode()


def in_place(files, random):
    """For binary files: bytes are overwritten, often by a huge number, so that offsets hold."""
    for label, data in by_byte(files, random):
        yield label, data
        name, data = random.choice(sorted(files.items()))
        new = random.choice([b"\xff" * 8, b"\xff\xff\xff\x7f", b"999999999", random.randbytes(2)])
        at = random.choice([place for place, byte in enumerate(data) if byte]) + random.randrange(4)
        yield f"{name}: in place", data[:at] + new + data[at + len(new) :]


def by_byte(files, random):
    """Without end: a few bytes are flipped, lost, added or repeated, or the end is cut off."""
    while True:
        name, data = random.choice(sorted(files.items()))
        data = data.encode() if isinstance(data, str) else data
        for _ in range(random.randint(1, 3)):
            at, span = random.randrange(len(data) + 1), random.choice([1, 1, 2, 8, 60])
            part, rest = data[at : at + span], data[at + span :]
            flipped = bytes(each ^ 1 << random.randrange(8) for each in part[:1]) + part[1:]
            scrap = random.choice(_SCRAPS)
            new = random.choice([flipped, b"", scrap, scrap + part, part * 2, scrap * 3000, None])
            data = data[:at] if new is None else data[:at] + new + rest
        yield f"{name}: bytes", data
