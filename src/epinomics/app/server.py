"""Serving a page on this machine alone. The server runs in this process, so stopping it leaves nothing behind."""

import errno
import os
import socket
import warnings
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

from epinomics.aggregate.errors import InputError

HOST = "127.0.0.1"
SHUTDOWN_SECONDS = 3
EXTRA = ("altair", "ipyvue", "ipyvuetify", "solara", "solara-assets", "uvicorn")
ADVICE = 'Install it from the project\'s folder with: pip install ".[app]"'
# Solara reads these when it is imported. Its proxy serves the scripts that solara-assets installed.
SOLARA_SETTINGS = {
    "SOLARA_APP": __name__,
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_KERNEL_CULL_TIMEOUT": "1h",
}

Page: Any = None
"""What `serve` was given. Solara looks for a page by the name of a module."""


def prepare_solara() -> None:
    """Call before Solara is imported. Raises InputError unless the `app` extra is installed."""
    for package in EXTRA:
        try:
            version = metadata.version(package)
        except metadata.PackageNotFoundError:
            raise InputError(f"The app needs its extra, and {package} is missing. {ADVICE}") from None
        if package.startswith("ipyvue") and not version.startswith("1."):
            raise InputError(f"The app needs its extra, with {package} below version 2, not {version}. {ADVICE}")
    os.environ.update(SOLARA_SETTINGS)
    _point_to_scripts()
    # Neither is the user's concern: one is about Mesa's code, and the other about pages embedded in others.
    warnings.filterwarnings("ignore", r".*mesa.visualization.*`use_\w+` found despite early return")
    warnings.filterwarnings("ignore", "Cookies with samesite=none")


def _point_to_scripts() -> None:
    """Solara and Jupyter seek the page's scripts under this Python's prefix, though the packages may be in another."""
    if assets := _installed_folder("solara-assets", "share/solara/cdn"):
        os.environ.setdefault("SOLARA_ASSETS_PROXY_CACHE_DIR", assets)
    for variable, name in (("JUPYTER_PATH", "share/jupyter"), ("JUPYTER_CONFIG_PATH", "etc/jupyter")):
        ours = [_installed_folder(package, name) for package in ("ipyvue", "ipyvuetify")]
        folders = dict.fromkeys([*ours, *os.environ.get(variable, "").split(os.pathsep)])
        os.environ[variable] = os.pathsep.join(filter(None, folders))


def _installed_folder(package: str, name: str) -> str | None:
    """Where a package put its folder of data files, such as share/jupyter."""
    site = Path(str(metadata.distribution(package).locate_file("")))
    for file in metadata.files(package) or ():
        before, found, _ = file.as_posix().partition(f"{name}/")
        if found and (folder := site / before / name).is_dir():
            return str(folder.resolve())
    return None


def listen(port: int) -> socket.socket:
    """A socket on the loopback address. Port 0 takes any that is free."""
    if not 0 <= port <= 65535:
        raise InputError(f"--port must be from 1 to 65535, or 0 for any free port, not {port}.")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        reason = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({os.strerror(error.errno or 0)})"
        raise InputError(f"Port {port} {reason}. Choose another with --port, or --port 0 for any free one.") from None


def serve(page: Any, listener: socket.socket, on_ready: Callable[[str], None]) -> None:
    """Serve until Ctrl-C or SIGTERM. `on_ready` is given the page's address."""
    global Page
    Page = page

    try:
        import uvicorn
        from solara.server.starlette import app
        from starlette.middleware.trustedhost import TrustedHostMiddleware
    except (ImportError, AttributeError, TypeError) as error:
        raise InputError(
            f"The app needs its extra. The server of solara {metadata.version('solara')} does not work with the "
            f"packages installed beside it ({error}). {ADVICE}"
        ) from None

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            on_ready(f"http://{HOST}:{listener.getsockname()[1]}")

    # A site whose name is made to point at this machine must not be able to read the page.
    guarded = TrustedHostMiddleware(app, allowed_hosts=[HOST, "localhost"])
    settings = uvicorn.Config(
        guarded, log_level="error", timeout_graceful_shutdown=SHUTDOWN_SECONDS, ws_per_message_deflate=False
    )
    Server(settings).run([listener])
