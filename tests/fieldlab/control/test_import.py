"""Importing the control service leaves the rest of the process as it was."""

import os
import subprocess
import sys

from support.mosquitto import Mosquitto


def test_the_client_of_aiohttp_keeps_its_trusted_certificates(tmp_path):
    certificate = Mosquitto(tmp_path, tls=True).certificate
    code = "import fieldlab.control.server, aiohttp.connector as c; print(c._SSL_CONTEXT_VERIFIED.cert_store_stats())"
    environment = {**os.environ, "SSL_CERT_FILE": str(certificate)}
    assert "'x509': 1," in subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
