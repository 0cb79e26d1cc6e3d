"""What a campaign is to run: named tests, each whole in itself so that it can be sent anywhere."""

import itertools
import math
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from analysis.errors import InputError
from rig.core.files import file_name
from rig.plan.testfile.key_paths import changed_text, flattened
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import parse_test
from rig.plan.toml.errors import quoted

MAX_RUNS = 10_000
_LONGEST_NAME = 100
_SEED = "simulation.seed"
_FILE_NAME = re.compile(r"\w[\w.+-]*")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class PlannedRun:
    name: str
    """Also the name of its record, with .rig."""
    source: str
    files: Mapping[str, bytes]
    settings: Mapping[str, Any]
    """What the campaign changed in the test."""
    scripts: Mapping[str, Any]

    def test(self) -> FatigueTest:
        return parse_test(self.source, files=self.files).with_scripts(self.scripts)


@dataclass
class Campaign:
    """Runs in order. Add to it, then give it to `run_campaign`."""

    name: str = "Unnamed campaign"
    runs: list[PlannedRun] = field(default_factory=list)

    def add(
        self,
        test: FatigueTest,
        name: str | None = None,
        *,
        set: Mapping[str, Any] | None = None,
        grid: Mapping[str, Iterable[Any]] | None = None,
        specimens: int = 1,
        scripts: Mapping[str, Any] | None = None,
    ) -> Self:
        """Add `test` with the changes in `set`, `specimens` times for every point of `grid`.

        Places and values are as in a test file: {"step[1].max_force": ["40 kN", "50 kN"]}.
        Every test is validated here, and nothing is added if one is wrong.
        """
        fixed = flattened(set or {})
        axes = {place: _axis(place, each) for place, each in flattened(grid or {}).items()}
        count = specimens * math.prod(map(len, axes.values()))
        if not 1 <= count <= MAX_RUNS - len(self.runs):
            raise InputError(
                f"that makes {count + len(self.runs):,} runs. A campaign has 1 to {MAX_RUNS:,}."
            )
        stem = file_name(test.name) if name is None else name
        scripts = {**test.scripts, **(scripts or {})}
        base = PlannedRun(stem, test.source, dict(test.files), fixed, scripts)
        taken = {run.name.casefold() for run in self.runs}
        added: list[PlannedRun] = []
        for run in _variants(base, axes, specimens, test.simulation.seed):
            _check_name(run.name, taken)
            taken.add(run.name.casefold())
            if len(added) % specimens and (twin := _reseeded(added[-1], run)):
                added.append(twin)
                continue
            try:
                source = changed_text(run.source, run.settings)
                # The runs share one copy of each file that they name.
                known = {**base.files, **(added[-1].files if added else {})}
                files = parse_test(source, test.folder, known).files if run.settings else known
            except InputError as error:
                raise InputError(f"the run {run.name}: {error}") from None
            added.append(replace(run, source=source, files=dict(files)))
        self.runs += added
        return self


def _axis(place: str, values: Any) -> list[Any]:
    is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    listed = list(itertools.islice(values, MAX_RUNS + 1)) if is_list else []
    if not listed:
        raise InputError(f'{place}: a grid takes a list of values, such as ["40 kN", "50 kN"].')
    return [value.tolist() if hasattr(value, "tolist") else value for value in listed]


def _variants(
    base: PlannedRun, axes: Mapping[str, list[Any]], specimens: int, seed: int
) -> Iterator[PlannedRun]:
    # Names come from values, so that a run keeps its name when the grid is widened.
    labelled = [list(zip(_labels(values), values, strict=True)) for values in axes.values()]
    for point in itertools.product(*labelled):
        name = "_".join([base.name, *(label for label, _ in point)])
        settings = {**base.settings, **dict(zip(axes, (each for _, each in point), strict=True))}
        if specimens == 1:
            yield replace(base, name=name, settings=settings)
            continue
        for number in range(1, specimens + 1):
            # Or every simulated specimen would be the same one.
            own_seed = zlib.crc32(f"{settings.get(_SEED, seed)} {name} {number}".encode())
            yield replace(base, name=f"{name}_{number}", settings={**settings, _SEED: own_seed})


def _reseeded(before: PlannedRun, run: PlannedRun) -> PlannedRun | None:
    """The next specimen differs by its seed alone, and parsing thousands again is slow."""
    parts = before.source.split(str(before.settings[_SEED]))
    if len(parts) != 2:
        return None
    return replace(run, source=str(run.settings[_SEED]).join(parts), files=before.files)


def _labels(values: list[Any]) -> list[str]:
    labels = [re.sub(r"[^\w.+-]", "", str(value).replace(",", ".")) for value in values]
    is_plain = not any(isinstance(value, Mapping | list) for value in values)
    is_distinct = len({label.casefold() for label in labels}) == len(labels)
    if is_plain and is_distinct and all(0 < len(label) <= 24 for label in labels):
        return labels
    return [str(number) for number in range(1, len(values) + 1)]


def _check_name(name: str, taken: set[str]) -> None:
    if not _FILE_NAME.fullmatch(name) or _WINDOWS_DEVICE.fullmatch(name):
        raise InputError(
            f"{quoted(name)} cannot name a record on every computer. Give a name of letters, "
            'digits and hyphens, such as "bar-1".'
        )
    if len(name) > _LONGEST_NAME:
        raise InputError(f"the name {name} has over {_LONGEST_NAME} characters. Shorten it.")
    if name.casefold() in taken:
        raise InputError(f"two runs are called {name}. Give each a name of its own.")
