"""A real Dask cluster on loopback, started with the commands that docs/collections.md gives."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def _dask(*arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments), *_LOOPBACK]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def scheduler(folder):
    """Its process and its address."""
    file = folder / "scheduler.json"
    with _dask("scheduler", "--port", 0, "--scheduler-file", file) as process:
        while not (file.exists() and file.read_text().endswith("}")):
            assert process.poll() is None, "the scheduler did not start"
            time.sleep(0.05)
        yield process, json.loads(file.read_text())["address"]


def worker(address, folder):
    """Its process. It has no nanny, so it stays dead once it is killed."""
    return _dask("worker", address, "--no-nanny", "--nthreads", 1, "--local-directory", folder)


@contextmanager
def umask(mask):
    """What the driver's user allows the workers' users."""
    before = os.umask(mask)
    try:
        yield
    finally:
        os.umask(before)


def mode_of(path):
    return path.stat().st_mode & 0o777
