"""The control service: the HTTP API and the dashboard, over the coordinator."""

import importlib
import os


def _import_aiohttp_without_certificates() -> None:
    """On import, aiohttp reads every CA certificate twice for its client: 0.2 s of a start that only serves."""
    given = os.environ.get("SSL_CERT_FILE")
    os.environ["SSL_CERT_FILE"] = os.devnull
    try:
        importlib.import_module("aiohttp")
    finally:
        if given is None:
            del os.environ["SSL_CERT_FILE"]
        else:
            os.environ["SSL_CERT_FILE"] = given


_import_aiohttp_without_certificates()
