"""Builds the Python package for pip, as PEP 517 asks.

Debian 12 has no build backend for CMake, and pip could only fetch one with a network. This one needs neither.
"""

from __future__ import annotations

import base64
import hashlib
import os
import re
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

METADATA = """Metadata-Version: 2.1
Name: sightline
Version: {version}
Summary: Industrial 3D metrology: adjustment, inspection and deformation monitoring
Requires-Python: >=3.9
Requires-Dist: numpy
Provides-Extra: tables
Requires-Dist: pandas; extra == "tables"
"""


def _package_files() -> dict[str, bytes]:
    # A folder beside build/ lets ccache share what it has compiled there.
    with tempfile.TemporaryDirectory(prefix="build-", dir=".") as build:
        left_out = [f"-DSIGHTLINE_{part}=OFF" for part in ("TESTS", "VIEWER", "STEP")]
        options = ["-DCMAKE_CXX_FLAGS_RELEASE=-DNDEBUG", "-DSIGHTLINE_PYTHON=ON", f"-DPython_EXECUTABLE={sys.executable}"]
        subprocess.run(["cmake", "-S", ".", "-B", build, "-G", "Ninja", *left_out, *options], check=True)
        subprocess.run(["cmake", "--build", build, "--target", "sightline-python", "--parallel", str(os.cpu_count())], check=True)
        return {f"sightline/{path.name}": path.read_bytes() for path in sorted(Path(build, "python/sightline").iterdir())}


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    version = re.findall(r"project\(Sightline VERSION ([0-9.]+)", Path("CMakeLists.txt").read_text(encoding="utf-8"))[0]
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    tag = f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    info = f"sightline-{version}.dist-info"
    files = _package_files()
    files[f"{info}/METADATA"] = METADATA.format(version=version).encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: sightline\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    record = ""
    name = f"sightline-{version}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)
            digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
            record += f"{path},sha256={digest},{len(content)}\n"
        wheel.writestr(f"{info}/RECORD", record + f"{info}/RECORD,,\n")
    return name
