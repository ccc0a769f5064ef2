"""The folder of publishers' files, and a record of those that were read."""

import hashlib
import os
from difflib import get_close_matches
from pathlib import Path, PurePosixPath

from platformdirs import user_cache_path

from epinomics.aggregate.errors import InputError, warn
from epinomics.inputs.cells import shown
from epinomics.inputs.countries import Country, all_countries
from epinomics.inputs.publishers.downloads import SETS, country_downloads, where_to_get

MOST_ENTRIES = 200_000  # searching a whole disk named by mistake would look like a hang


def download_cache() -> Path:
    """Where `epinomics data fetch` puts files. It may not exist yet."""
    named = os.environ.get("EPINOMICS_CACHE")
    return (Path(named).expanduser() if named else user_cache_path("epinomics")) / "data"


def sha256(path: Path) -> str:
    """The hash of a file's content, in hexadecimal."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


class DataFolder:
    """Finds publishers' files by name, and keeps the hash of each one it hands out.

    With no `root` it searches the folder named by EPINOMICS_DATA, then the download cache.
    """

    def __init__(self, root: str | Path | None = None) -> None:
        named = os.environ.get("EPINOMICS_DATA") or None if root is None else root
        self.folders = [] if named is None else [Path(named).expanduser()]
        if self.folders and not os.path.isdir(self.folders[0]):  # noqa: PTH112 (Path.is_dir can raise)
            origin = "EPINOMICS_DATA names" if root is None else "The data folder is given as"
            raise InputError(f"{origin} {named}, which is not a folder. Name the one that holds the files.")
        if root is None:
            self.folders.append(download_cache())
        self.hashes: dict[str, str] = {}
        self._listings: dict[Path, dict[str, list[Path]]] = {}

    def files_named(self, name: str) -> list[Path]:
        """The files of that name, in any letter case, in the first folder that has one, the shallowest first.

        The name may begin with the folders that hold the file. If there is none, a copy packed as NAME.gz serves.
        """
        for wanted in (PurePosixPath(name.casefold()), PurePosixPath(f"{name.casefold()}.gz")):
            for folder in self.folders:
                if folder not in self._listings:
                    self._listings[folder] = _list_files(folder)
                alike, depth = self._listings[folder].get(wanted.name, []), len(wanted.parts)
                if paths := [path for path in alike if tuple(map(str.casefold, path.parts[-depth:])) == wanted.parts]:
                    return paths
        return []

    def find(self, name: str) -> Path | None:
        """The first of `files_named`, with a warning if another that is no deeper differs from it."""
        if not (paths := self.files_named(name)):
            return None
        rivals = (path for path in paths[1:] if len(path.parts) == len(paths[0].parts))
        if rival := next((path for path in rivals if sha256(path) != sha256(paths[0])), None):
            warn(f"{name} was taken to be {paths[0]}, but there is also {rival}. To choose, give its path.")
        return self.note(paths[0])

    def fetch_command(self, what: str = "", country: Country | None = None) -> str:
        """The command that puts a set of files, or a country's, where this looks for them."""
        into = "" if download_cache() in self.folders else f" --data {self.folders[0]}"
        return f"epinomics data fetch {f'--country {country.code}' if country else what}{into}"

    def require(self, name: str, country: Country | None = None) -> Path:
        """The file of that name, or an InputError that says how to get it, or all that the `country` needs."""
        if path := self.find(name):
            return path
        missing = f"{name} is not in {' or '.join(map(str, self.folders))}."
        of_any = tuple(download for one in all_countries() for download in country_downloads(one))
        sets = {"": country_downloads(country)} if country else SETS | {"--country NAME": of_any}
        for set_name, downloads in sets.items():
            for download in downloads:
                if download.name.casefold() == name.casefold():
                    raise InputError(
                        f"{missing} Run `{self.fetch_command(set_name, country)}`, or download "
                        f"{where_to_get(download)} and put it in {(self.folders[0] / download.name).parent}."
                    )
        nearest = get_close_matches(name, [path.name for path in Path().glob("*.*")], n=1, cutoff=0.8)
        hint = f" Did you mean {shown(nearest[0])}?" if nearest else ""
        raise InputError(
            f"{name} is not in the current folder or {' or '.join(map(str, self.folders))}.{hint} Give its path, "
            "or name its folder with --data. `epinomics data fetch` does not download this file."
        )

    def note(self, path: Path) -> Path:
        """Record the hash of a file that was read, and return the path."""
        if os.path.isfile(path):  # noqa: PTH113 (its reader says what is wrong with anything else)
            digest = sha256(path)
            name_is_taken = self.hashes.get(path.name, digest) != digest
            self.hashes[f"{path.parent.name}/{path.name}" if name_is_taken else path.name] = digest
        return path


def _list_files(root: Path) -> dict[str, list[Path]]:
    """Files by folded name, breadth first, leaving out hidden folders."""
    files: dict[str, list[Path]] = {}
    folders, visited, entries_seen = [root], set(), 0
    for folder in folders:
        try:
            if (real := os.path.realpath(folder)) in visited:
                continue
            visited.add(real)
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
            for entry in entries:
                if entry.is_file():
                    files.setdefault(entry.name.casefold(), []).append(Path(entry.path))
                elif entry.is_dir() and not entry.name.startswith("."):
                    folders.append(Path(entry.path))
        except OSError:
            continue
        entries_seen += len(entries)
        if entries_seen > MOST_ENTRIES:
            raise InputError(f"{root} holds over {MOST_ENTRIES:,} files. Name the folder with the data alone.")
    return files
