"""The versions that an executor's workers ran, which on a cluster need not be those of this machine."""

import json
from contextlib import suppress

from epinomics.aggregate.errors import warn
from epinomics.results.folder import OutputFolder
from epinomics.results.manifest import Versions, versions
from epinomics.results.results import Results

FILE = "worker-versions.json"


class WorkerVersions:
    """Each distinct set of versions that performed a study's jobs. With a folder, they outlive an interruption."""

    def __init__(self, folder: OutputFolder | None = None) -> None:
        self._folder = folder
        self._sets: list[Versions] = []
        if folder is not None:
            with suppress(OSError, ValueError, TypeError):
                self._sets = list(map(dict, json.loads((folder.work / FILE).read_bytes())))

    def add(self, used: Versions) -> None:
        if used in self._sets:
            return
        self._sets = sorted([*self._sets, used], key=str)
        if self._folder is not None:
            with self._folder.replacing(self._folder.work / FILE) as path:
                path.write_text(json.dumps(self._sets), encoding="utf-8")

    def recorded_in(self, results: Results) -> Results:
        """The results, with the versions in their manifest and a note of any that are not this machine's."""
        if self._sets:
            results.manifest["worker_versions"] = self._sets
        own = versions()
        others = sorted({pair for used in self._sets for pair in used.items()} - own.items())
        if others:
            listed = ", ".join(f"{name} {version} (here {own.get(name)})" for name, version in others)
            note = f"Workers ran {listed}, so a repeat may give other draws. Install the same versions on all."
            results.manifest["notes"] = [*results.notes, note]
            warn(note)
        return results
