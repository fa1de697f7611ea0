"""TLS certificates for servers on the loopback address."""

import shutil
import subprocess

import pytest


def self_signed(folder, name):
    """The files of a new certificate and of its key."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    certificate, key = folder / f"{name}.pem", folder / f"{name}.key"
    options = f"req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN={name}".split()
    subprocess.run(
        ["openssl", *options, "-out", certificate, "-keyout", key], check=True, capture_output=True
    )
    return certificate, key
