"""What the window remembers from one start to the next."""

import contextlib
import threading
from pathlib import Path

from analysis.errors import InputError
from rig.core.settings import change_settings, read_settings

_MOST_RECENT = 8


class Settings:
    """Losing them costs only convenience, so a damaged or read-only file is passed over."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._writing = threading.Lock()
        self._values = read_settings(path)

    def text(self, key: str) -> str:
        value = self._values.get(key)
        return value if isinstance(value, str) else ""

    def path(self, key: str) -> Path | None:
        return Path(text) if (text := self.text(key)) else None

    def put(self, key: str, value: str | Path | list[str] | None) -> None:
        stored = str(value) if isinstance(value, Path) else value
        if self._values.get(key) != stored:
            self._values = {**self._values, key: stored}
            threading.Thread(target=self._write, args=(key,), name="settings").start()

    @property
    def recent(self) -> list[Path]:
        names = self._values.get("recent")
        listed = names if isinstance(names, list) else []
        return [Path(name) for name in listed if isinstance(name, str)]

    @property
    def folder(self) -> Path:
        """Where the operator last worked."""
        folders = (path.parent for path in self.recent)
        return next((each for each in folders if each != self.demo_folder), Path.cwd())

    @property
    def demo_folder(self) -> Path:
        return self._path.parent / "demo"

    @property
    def staging_folder(self) -> Path:
        """For edited tests, on their way to an engine."""
        return self._path.parent / "staged"

    def remember(self, path: Path) -> None:
        paths = [path, *(each for each in self.recent if each != path)]
        self.put("recent", [str(each) for each in paths[:_MOST_RECENT]])

    def _write(self, key: str) -> None:
        with self._writing, contextlib.suppress(OSError, InputError):
            change_settings(self._path, {key: self._values[key]})
