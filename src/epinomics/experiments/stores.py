"""Where a batch's finished jobs wait until they are joined into tables: in memory, or on disk."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Protocol

import numpy as np
import pyarrow as pa

from epinomics.aggregate.arrays import Floats
from epinomics.experiments.jobs import NOTES, Batch, Part
from epinomics.experiments.worker_versions import WorkerVersions
from epinomics.results.folder import OutputFolder
from epinomics.results.long_tables import common_schema, with_schema

LAST_WRITTEN = "summary"  # so that its presence vouches for the job's other tables
BYTES_OF_COLUMNS = 16_000_000


class Store(Protocol):
    worker_versions: WorkerVersions

    def has(self, job: int) -> bool: ...
    def put(self, job: int, part: Part) -> None: ...
    def tables(self, job: int) -> list[str]: ...
    def get(self, job: int, table: str, policy: int) -> pa.RecordBatch | None: ...


class MemoryStore:
    def __init__(self, worker_versions: WorkerVersions | None = None) -> None:
        self.worker_versions = worker_versions or WorkerVersions()
        self._parts: dict[int, dict[str, list[pa.RecordBatch]]] = {}

    def has(self, job: int) -> bool:
        return job in self._parts

    def put(self, job: int, part: Part) -> None:
        self._parts[job] = {name: table.to_batches() for name, table in part.items()}

    def tables(self, job: int) -> list[str]:
        return list(self._parts[job])

    def get(self, job: int, table: str, policy: int) -> pa.RecordBatch | None:
        batches = self._parts[job].get(table)
        return None if batches is None else batches[policy]


class DiskStore:
    """A file for each job and table, in the folder's work area. It survives an interruption."""

    def __init__(self, folder: OutputFolder, name: str, worker_versions: WorkerVersions | None = None) -> None:
        self._folder, self._name = folder, name
        self.worker_versions = worker_versions or WorkerVersions(folder)

    def has(self, job: int) -> bool:
        try:
            return self._path(job, LAST_WRITTEN).exists() and all(
                self.get(job, table, 0) is not None for table in self.tables(job)
            )
        except (OSError, pa.ArrowException):  # cut short by a loss of power
            return False

    def put(self, job: int, part: Part) -> None:
        options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
        for name in sorted(part, key=lambda name: name == LAST_WRITTEN):
            schema = part[name].schema.with_metadata({"tables": " ".join(part)})
            with (
                self._folder.replacing(self._path(job, name)) as path,
                pa.ipc.new_file(str(path), schema, options=options) as file,
            ):
                file.write_table(part[name])

    def tables(self, job: int) -> list[str]:
        with pa.OSFile(str(self._path(job, LAST_WRITTEN))) as file:
            return str(pa.ipc.open_file(file).schema.metadata[b"tables"], "ascii").split()

    def get(self, job: int, table: str, policy: int) -> pa.RecordBatch | None:
        path = self._path(job, table)
        if not path.exists():
            return None
        with pa.OSFile(str(path)) as file:
            return pa.ipc.open_file(file).get_batch(policy).replace_schema_metadata()

    def _path(self, job: int, table: str) -> Path:
        return self._folder.work / f"{self._name}-{job}-{table}.arrow"


class Finished:
    """A batch whose jobs are all in a store, numbered from `first`."""

    def __init__(self, jobs: Sequence[Batch], store: Store, first: int = 0) -> None:
        self._store, self._jobs = store, range(first, first + len(jobs))
        self.runs = sum(len(job.numbers) for job in jobs if job.policies[0] == jobs[0].policies[0])
        """How many each policy has."""
        self._has_reporters = jobs[0].model is not None
        self._places: dict[str, list[tuple[int, int]]] = {}
        for index, job in enumerate(jobs, first):
            for position, policy in enumerate(job.policies):
                self._places.setdefault(policy, []).append((index, position))

    @property
    def tables(self) -> list[str]:
        return [name for name in self._store.tables(self._jobs[0]) if name != NOTES]

    @property
    def notes(self) -> list[str]:
        """The warnings that the jobs gave, each once."""
        batches = (self._store.get(job, NOTES, 0) for job in self._jobs)
        return list(dict.fromkeys(note for batch in batches if batch is not None for note in batch[NOTES].to_pylist()))

    @property
    def policies(self) -> list[str]:
        return list(self._places)

    def pieces(self, table: str, policy: str | None = None) -> Iterator[pa.Table]:
        """A table, or one policy's rows of it, in the order of policy and run."""
        for name in self._places if policy is None else [policy]:
            for job, position in self._places[name]:
                batch = self._store.get(job, table, position)
                if batch is not None:
                    is_uneven = table == "daily" and self._has_reporters
                    yield pa.Table.from_batches([with_schema(batch, self._daily_schema) if is_uneven else batch])

    @cached_property
    def _daily_schema(self) -> pa.Schema:
        """A user's reporters may differ from run to run."""
        batches = (self._store.get(job, "daily", 0) for job in self._jobs)
        schema = common_schema(batch.schema for batch in batches if batch is not None)
        return pa.schema(field.with_type(pa.float64()) if field.type == pa.null() else field for field in schema)


def summary_columns(finished: Finished) -> dict[str, Mapping[str, Floats]]:
    """Each policy's summary by column, read from the store when asked for, as many at a time as fit in a bound."""
    names = [name for name in next(finished.pieces("summary")).column_names if name != "policy"]
    runs = finished.runs
    width = max(BYTES_OF_COLUMNS // (8 * runs), 1)

    @lru_cache(maxsize=1)
    def block(policy: str, first: int) -> list[Floats]:
        wanted, row = names[first : first + width], 0
        columns = [np.empty(runs) for _ in wanted]
        for piece in finished.pieces("summary", policy):
            for name, column in zip(wanted, columns, strict=True):
                column[row : row + len(piece)] = piece[name].to_numpy()
            row += len(piece)
        return columns

    def read(policy: str, index: int) -> Floats:
        return block(policy, index - index % width)[index % width]

    return {policy: _Columns(names, partial(read, policy)) for policy in finished.policies}


class _Columns(Mapping[str, Floats]):
    def __init__(self, names: Sequence[str], read: Callable[[int], Floats]) -> None:
        self._places, self._read = {name: index for index, name in enumerate(names)}, read

    def __getitem__(self, name: str) -> Floats:
        return self._read(self._places[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)
