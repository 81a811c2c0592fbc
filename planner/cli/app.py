"""`activebnsl app`"""

import argparse
import os
import socket

from planner.cli.options.arguments import Subparsers, whole
from planner.cli.terminal import say
from planner.errors import InvalidValueError, UnavailableError
from planner.workspace import DEFAULT_FOLDER, WORKSPACE_VARIABLE, Workspace
from planner.workspace.installation import APP_FOLDER

LOOPBACK = "127.0.0.1"


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "app",
        help="open the app in a browser",
        description="Serve the app to this computer only, until you press Ctrl+C.",
        allow_abbrev=False,
    )
    parser.add_argument("--port", type=whole, metavar="N", help="default: the first free port from 8501")
    parser.add_argument(
        "--workspace",
        metavar="DIR",
        help=f"the folder of studies (default: ${WORKSPACE_VARIABLE}, or else {DEFAULT_FOLDER})",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    options = [f"--server.address={LOOPBACK}", "--browser.gatherUsageStats=false"]
    if args.port is not None:
        _require_free(args.port)
        options.append(f"--server.port={args.port}")
    if args.no_browser:
        options.append("--server.headless=true")
    workspace = Workspace(args.workspace)
    workspace.prepare()
    os.environ[WORKSPACE_VARIABLE] = str(workspace.folder)
    say(f"Studies are kept in {workspace.folder}. Press Ctrl+C to stop the app.")

    from streamlit.web import cli

    stop_address_lookups()
    cli.main(["run", str(APP_FOLDER / "streamlit_app.py"), *options], "streamlit", standalone_mode=False)
    return 0


def stop_address_lookups() -> None:
    """Before it turns away another site's page, Streamlit asks a web service for this computer's address.

    No setting stops that. These functions are private to Streamlit, so a test checks that it still uses them.
    """
    from streamlit import net_util

    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    net_util.get_internal_ip = lambda: None


def _require_free(port: int) -> None:
    if not 1 <= port <= 65535:
        raise InvalidValueError(f"There is no port {port}. Choose one from 1024 to 65535.")
    try:
        socket.create_server((LOOPBACK, port)).close()
    except PermissionError:
        raise UnavailableError(
            f"Port {port} is reserved. Choose one from 1024 up, or leave out --port."
        ) from None
    except OSError:
        raise UnavailableError(
            f"Port {port} is in use, perhaps by this app already. Choose another, or leave out --port."
        ) from None
