"""A folder that results are written into: locked, written atomically, and never overwritten unasked."""

import itertools
import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import filelock

from epinomics.aggregate.errors import InputError, RunError
from epinomics.results import manifest as manifests
from epinomics.results.manifest import Manifest, read_manifest

_LOCK = ".epinomics.lock"
_WORK = ".epinomics-work"
_LITTER = {_LOCK, _WORK, ".DS_Store", "Thumbs.db", "desktop.ini"}


class OutputFolder:
    """Use as a context manager: write files with `writing` or `write_text`, then call `finish`.

    `identity` names the work. A folder that holds the same work is taken up where it stopped.
    """

    def __init__(self, path: str | Path, kind: str, *, overwrite: bool = False, identity: str | None = None) -> None:
        self.path, self._overwrite = Path(path).expanduser(), overwrite
        self.manifest: Manifest = {
            "format": manifests.FORMAT,
            "kind": kind,
            "complete": False,
            "identity": identity,
            "versions": manifests.versions(),
            "files": [],
        }
        self._lock = filelock.FileLock(self.path / _LOCK, timeout=0)

    @classmethod
    def amending(cls, path: str | Path) -> Self:
        """A complete folder whose figures or report are to be redrawn."""
        folder = cls(path, "")
        folder.manifest = read_manifest(folder.path)
        return folder

    @property
    def complete(self) -> bool:
        """Whether the folder already holds this very work, finished."""
        return bool(self.manifest["complete"])

    @property
    def work(self) -> Path:
        """A place for unfinished pieces, which outlives an interruption and is removed by `finish`."""
        return self.path / _WORK

    def __enter__(self) -> Self:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except filelock.Timeout:
            raise InputError(f"Another process is writing to {self.path}. Wait, or choose another --out.") from None
        except (FileExistsError, NotADirectoryError):
            raise InputError(f"{self.path} cannot be a folder: a file is in the way. Choose another --out.") from None
        except OSError as error:
            raise InputError(f"Cannot write to {self.path}: {error.strerror}. Choose another --out.") from None
        try:
            with self._reporting():
                if not self.complete:
                    self._claim()
        except BaseException:
            self._unlock()
            raise
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self._unlock()

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """A path to write the file `name` to. It takes that name only once it is whole."""
        target = self.path / name
        with self._reporting():
            if name not in self.manifest["files"]:
                _set_aside(target)
                self.manifest["files"].append(name)
                self._save_manifest()
        with self.replacing(target) as draft:
            yield draft

    @contextmanager
    def replacing(self, target: Path) -> Iterator[Path]:
        """As `writing`, for a file that the manifest does not list."""
        draft = self.work / f"draft-{target.name}"
        try:
            with self._reporting():
                self.work.mkdir(exist_ok=True)
                target.parent.mkdir(exist_ok=True)
                yield draft
                draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()

    def write_text(self, name: str, text: str) -> None:
        with self.writing(name) as path:
            path.write_text(text, encoding="utf-8")

    def finish(self, facts: Mapping[str, Any] | None = None) -> None:
        """Add `facts` to the manifest and mark the folder complete."""
        self.manifest |= {**(facts or {}), "complete": True}
        self._save_manifest()
        shutil.rmtree(self.work, ignore_errors=True)

    def _claim(self) -> None:
        earlier = _manifest_in(self.path)
        if earlier and not self._overwrite and _is_same_work(earlier, self.manifest["identity"]):
            self.manifest = earlier
            return
        if not self._overwrite and _is_used(self.path):
            content = "other results" if earlier else "other files"
            raise InputError(
                f"{self.path} already holds {content}. Choose another --out, or add --overwrite, "
                "which replaces only the files that Epinomics wrote."
            )
        shutil.rmtree(self.work, ignore_errors=True)
        if earlier is None:
            _set_aside(self.path / manifests.NAME)
        else:
            # Until they are gone, the earlier files stay listed as ours, in a folder marked incomplete.
            self._save_manifest({**earlier, "complete": False, "identity": None})
            for name in earlier["files"]:
                file = self.path / str(name)
                if file.is_file() and file.resolve().is_relative_to(self.path.resolve()):
                    file.unlink()
        self._save_manifest()

    def _save_manifest(self, manifest: Manifest | None = None) -> None:
        with self.replacing(self.path / manifests.NAME) as path:
            path.write_text(json.dumps(manifest or self.manifest, indent=2) + "\n", encoding="utf-8")

    def _unlock(self) -> None:
        with suppress(OSError):
            (self.path / _LOCK).unlink()
        self._lock.release()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RunError(
                f"Could not write to {self.path}: {error.strerror or error}. What was stored is intact. "
                "Put that right (free some disk space, say) and repeat the command to go on."
            ) from None


def free_folder(base: Path, identity: str | None = None) -> Path:
    """The first of `base`, `base-2`, … that is unused, or that holds this same work unfinished."""
    for number in itertools.count(1):
        path = base if number == 1 else base.with_name(f"{base.name}-{number}")
        if not path.exists() or (path.is_dir() and (not _is_used(path) or holds_unfinished(path, identity))):
            break
    return path


def holds_unfinished(path: Path, identity: str | None) -> bool:
    """Whether a folder holds this very work, cut short."""
    earlier = _manifest_in(path)
    return earlier is not None and not earlier["complete"] and _is_same_work(earlier, identity)


def _manifest_in(path: Path) -> Manifest | None:
    try:
        return read_manifest(path)
    except (InputError, OSError):
        return None


def _is_used(path: Path) -> bool:
    return any(entry.name not in _LITTER for entry in path.iterdir())


def _is_same_work(earlier: Manifest, identity: str | None) -> bool:
    return identity is not None and earlier.get("identity") == identity


def _set_aside(path: Path) -> None:
    """Keep somebody else's file that has the name of one of ours."""
    if path.exists():
        names = (path.with_name(path.name + ".bak" * count) for count in itertools.count(1))
        path.rename(next(name for name in names if not name.exists()))
