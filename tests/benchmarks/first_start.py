"""Time the first start of a fresh clone, with uv and with pip, each from an empty cache.

The clock runs from `python3 run.py` until the server has answered and a fresh Python has done the
imports of a lesson's first cell, so that no install gains by leaving its compiling for later.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[2]
# run.py leaves the install to pip when it meets a setting that it cannot pass to uv.
WAYS = {"uv": {}, "pip": {"PIP_COMPILE": "1"}}
FIRST_CELL = "import ipykernel.kernelapp, demandlab as dl; dl.plots.use_style()"


def first_start(folder, settings):
    clone = folder / "clone"
    subprocess.run(["git", "clone", "-q", ROOT, clone], check=True)
    caches = {name: str(folder / name) for name in ("PIP_CACHE_DIR", "UV_CACHE_DIR")}
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "run.py", "--no-browser"],
        cwd=clone,
        env=os.environ | caches | settings,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        text=True,
    ) as start:
        assert any("http://" in line for line in start.stdout), "The course did not start."
        python = clone / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        subprocess.run([python, "-c", FIRST_CELL], check=True)
        seconds = time.perf_counter() - began
        for server in psutil.Process(start.pid).children(recursive=True):
            server.kill()
    return seconds


if __name__ == "__main__":
    for way, settings in WAYS.items():
        with tempfile.TemporaryDirectory() as folder:
            print(f"{way}: {first_start(Path(folder), settings):.0f} s", flush=True)
