"""Downloads publishers' files. A file is put in place only once it is whole and reads as its table."""

import json
import shutil
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from filelock import FileLock

from epinomics.aggregate.errors import InputError, RunError, suggestion
from epinomics.inputs.cells import MOST_BYTES, shown
from epinomics.inputs.countries import find_country, known_country
from epinomics.inputs.data_folder import download_cache, sha256
from epinomics.inputs.delimited import split_text
from epinomics.inputs.matrices import read_matrix
from epinomics.inputs.publishers.downloads import SETS, Download, country_downloads, where_to_get
from epinomics.inputs.tables import read_table
from epinomics.inputs.text import read_text
from epinomics.inputs.transfers import BROKE_OFF, DownloadError, transfer

RECORD = "downloads.json"
STAGING = ".partial-"
PREMS_BANDS = 16
PAUSES = (0.5, 1.0, 3.0)  # seconds before each further try


def fetch(
    sets: Iterable[str] = (),
    *,
    country: str | None = None,
    folder: str | Path | None = None,
    refresh: bool = False,
    mirror: str | None = None,
    report: Callable[[str], object] = lambda line: None,
) -> list[Path]:
    """Download the named sets and a country's files, or all sets, into `folder` or the cache. Returns their paths.

    Sound files already there are kept unless `refresh` is set. `mirror` is the URL of a folder that serves
    the same files in place of the publishers. Hashes go in `downloads.json`. If any file fails, the others
    are still fetched, and a RunError then says which file to put where. One that a country can do without is
    only reported.
    """
    downloads = _chosen(sets, country)
    if mirror is not None and not mirror.lower().startswith(("http://", "https://")):
        raise InputError(f"The mirror must be an http or https address, not {shown(mirror)}.")
    target = download_cache() if folder is None else Path(folder).expanduser()
    try:
        target.mkdir(parents=True, exist_ok=True)
        with FileLock(target / ".lock"):
            failures = _fetch_all(downloads, target, refresh, mirror, report)
    except OSError as error:
        raise InputError(f"Cannot write in {target}: {error.strerror}. Name another folder with --data.") from None
    lines = [f"  {download.name} ({why}): {where_to_get(download)}" for download, why in failures.items()]
    if not all(download.optional for download in failures):
        raise RunError(
            f"{len(failures)} of {len(downloads)} files could not be fetched; any earlier copies are kept. "
            f"Try again, or download them yourself and put them in {target}:\n" + "\n".join(lines)
        )
    if failures:
        report("A scenario can do without these, which could not be fetched:\n" + "\n".join(lines))
    return [target / download.name for download in downloads if (target / download.name).is_file()]


def _chosen(sets: Iterable[str], country: str | None) -> list[Download]:
    names = [name.strip().lower() for name in sets] or (list(SETS) if country is None else [])
    for name in names:
        if name not in SETS:
            meant = known_country(name)
            advice = f"For that country's, give --country {meant.code}." if meant else suggestion(name, SETS)
            raise InputError(f"{shown(name)} is not a set of data files. {advice}")
    own = () if country is None else country_downloads(find_country(country))
    chosen = (*own, *(download for name in names for download in SETS[name]))
    return list({download.name: download for download in chosen}.values())


def _fetch_all(
    downloads: list[Download],
    folder: Path,
    refresh: bool,
    mirror: str | None,
    report: Callable[[str], object],
) -> dict[Download, str]:
    record = _read_record(folder / RECORD)
    failures: dict[Download, str] = {}
    unusable: dict[str, str] = {}
    for left_by_a_crash in folder.glob(f"{STAGING}*"):
        shutil.rmtree(left_by_a_crash, ignore_errors=True)
    for download in downloads:
        path = folder / download.name
        copy = download.url.rpartition("/")[2] if download.zipped else download.name
        url = download.url if mirror is None else f"{mirror.rstrip('/')}/{copy}"
        server = url.split("/")[2]
        with tempfile.TemporaryDirectory(prefix=STAGING, dir=folder) as staging:
            try:
                if not refresh and _is_sound(path, download, record):
                    record.setdefault(download.name, {"sha256": sha256(path)})
                    report(f"kept     {download.name}")
                elif server in unusable:
                    raise DownloadError(unusable[server])
                else:
                    fetched = _download(download, url, Path(staging), report)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    fetched.replace(path)
                    record[download.name] = {"sha256": sha256(path), "url": _without_password(url)}
                    report(f"fetched  {download.name}")
            except DownloadError as error:
                failures[download] = str(error)
                if error.whole_server:
                    unusable[server] = str(error)
                continue
            (Path(staging) / RECORD).write_text(json.dumps(record, indent=2), encoding="utf-8")
            (Path(staging) / RECORD).replace(folder / RECORD)
    return failures


def _without_password(url: str) -> str:
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def _read_record(path: Path) -> dict[str, dict[str, str]]:
    """The hashes of earlier downloads. A damaged record is begun again."""
    try:
        record = json.loads(read_text(path, limit_bytes=10**6))
        return {name: entry for name, entry in record.items() if isinstance(entry, dict) and "sha256" in entry}
    except (ValueError, AttributeError, RecursionError):
        return {}


def _is_sound(path: Path, download: Download, record: dict[str, dict[str, str]]) -> bool:
    if not path.is_file():
        return False
    if download.name in record:
        return record[download.name]["sha256"] == sha256(path)
    return _fault(path, download) is None  # put there by hand


def _download(download: Download, url: str, staging: Path, report: Callable[[str], object]) -> Path:
    """The file, in `staging`. A fault that may pass is given a few more tries."""
    sizes: set[int] = set()
    for tried, pause in enumerate(PAUSES):
        try:
            return _try_download(download, url, staging, sizes)
        except DownloadError as error:
            if not (error.passing or (tried and error.whole_server)):  # a server that answered may be restarting
                raise
            report(f"retrying {download.name}: {error}")
            time.sleep(max(pause, error.wait_seconds))
    return _try_download(download, url, staging, sizes)


def _try_download(download: Download, url: str, staging: Path, sizes: set[int]) -> Path:
    """If the server does not mark a file's end, it is taken as whole only when its size is among earlier `sizes`."""
    path = staging / PurePosixPath(download.name).name
    received = staging / "archive.zip" if download.zipped else path
    end_marked = transfer(url, received)
    size = received.stat().st_size
    if not size:
        raise DownloadError(BROKE_OFF, passing=True)
    if download.zipped:
        _extract(received, path)
    if fault := _fault(path, download):
        raise DownloadError(fault, passing=fault == BROKE_OFF or not end_marked)
    # A zip archive, and so a workbook, cannot be read without its end. Text can.
    if not (end_marked or zipfile.is_zipfile(received) or size == max(sizes, default=None)):
        sizes.add(size)
        raise DownloadError("the server gives no length, so it may be incomplete", passing=True)
    return path


def _extract(archive_path: Path, path: Path) -> None:
    try:
        with zipfile.ZipFile(archive_path) as archive:
            for member in archive.infolist():
                if PurePosixPath(member.filename).name == path.name and member.file_size <= MOST_BYTES:
                    path.write_bytes(archive.read(member))
                    return
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise DownloadError("what came is not a sound zip archive", passing=True) from None
    raise DownloadError("the archive does not hold it")


def _fault(path: Path, download: Download) -> str | None:
    """What is wrong with a file, if anything. No hash is known beforehand: publishers revise their files."""
    try:
        if download.column is None:
            whole = read_matrix(path).values.shape == (PREMS_BANDS, PREMS_BANDS)
            return None if whole else f"what came is not a matrix of {PREMS_BANDS} ages"
        table = read_table(path, expect=[download.column])
        if not table.has(download.column):
            return f"what came has no column {download.column}"
        if path.suffix == ".csv":
            text = read_text(path, limit_bytes=MOST_BYTES)
            if not text.endswith("\n") and len(split_text(text, path).rows[-1]) < len(table.names):
                return BROKE_OFF
    except InputError:
        return "what came is not a table, and may be an error page"
    return None
