"""One HTTP transfer, and the cause in plain words if it fails."""

import ssl
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import requests  # type: ignore[import-untyped, unused-ignore]
from urllib3.exceptions import ConnectTimeoutError

TIMEOUT_SECONDS = 30
LONGEST_WAIT_SECONDS = 30
BUSY_STATUSES = (408, 429, 500, 502, 503, 504)
BROKE_OFF = "the download broke off"


class DownloadError(Exception):
    """Why one file was not fetched, in a few words.

    The fault is `passing` if another try may succeed, perhaps only after `wait_seconds`. It is the `whole_server`'s
    if that server's other files need not be tried.
    """

    def __init__(self, why: str, *, passing: bool = False, whole_server: bool = False, wait_seconds: int = 0) -> None:
        super().__init__(why)
        self.passing, self.whole_server, self.wait_seconds = passing, whole_server, wait_seconds


def transfer(url: str, path: Path) -> bool:
    """Save what is at `url`. Returns whether the server marked its end, without which a cut goes unnoticed."""
    with _response(url) as response, path.open("wb") as file:
        if not response.ok:
            asked = response.headers.get("Retry-After", "")
            raise DownloadError(
                f"the server answered {response.status_code}",
                passing=response.status_code in BUSY_STATUSES,
                wait_seconds=min(int(asked), LONGEST_WAIT_SECONDS) if asked.isdecimal() else 0,
            )
        try:
            file.writelines(response.iter_content(1 << 16))
        except requests.RequestException:
            raise DownloadError(BROKE_OFF, passing=True) from None
        return bool(response.raw.chunked or response.raw.length_remaining is not None)


def _response(url: str) -> Any:
    try:
        return requests.get(url, stream=True, timeout=TIMEOUT_SECONDS)
    except (OSError, ValueError) as error:
        raise _diagnosis(error) from None


def _diagnosis(error: Exception) -> DownloadError:
    """Why a request got no answer."""
    causes = list(_causes(error))
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return DownloadError(
                f"the server's certificate is not trusted: {cause.verify_message.rstrip('.')}. If your network has "
                "its own certificate authority, set REQUESTS_CA_BUNDLE to that authority's file",
                whole_server=True,
            )
        if isinstance(cause, ssl.SSLError) and not isinstance(cause, ssl.SSLEOFError | ssl.SSLZeroReturnError):
            return DownloadError(f"no secure connection could be made: {cause.reason}", whole_server=True)
    if isinstance(error, requests.exceptions.ProxyError):
        return DownloadError("no connection through the proxy: check HTTPS_PROXY and HTTP_PROXY", whole_server=True)
    if any(isinstance(cause, ConnectTimeoutError) for cause in causes):  # also a refusal, and an unknown name
        return DownloadError("no connection", whole_server=True)
    if isinstance(error, requests.Timeout):
        return DownloadError("the server did not answer in time", passing=True, whole_server=True)
    if isinstance(error, requests.TooManyRedirects):
        return DownloadError("the server redirects without end")
    if isinstance(error, ValueError):
        return DownloadError("the address is not valid", whole_server=True)
    if isinstance(error, requests.RequestException):
        return DownloadError(BROKE_OFF, passing=True)
    return DownloadError(str(error), whole_server=True)  # as when REQUESTS_CA_BUNDLE names no file


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
