"""Builds the Python package for pip, as PEP 517 describes, with the standard library alone."""
from __future__ import annotations

import base64
import hashlib
import json
import os
import platform
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

VERSION = json.loads(Path("package.json").read_text())["version"]
NAME = f"firecrest-{VERSION}"
METADATA = f"""Metadata-Version: 2.1
Name: firecrest
Version: {VERSION}
Summary: Firecrest for sqlite3: column storage, bitmap index scans and PLAN clauses
Classifier: Private :: Do Not Upload
Classifier: Typing :: Typed
Requires-Python: >=3.9
"""
NATIVE_FILES = ["firecrest.so", "firecrest_preload.so", "bin/firecrest"]


def _record_of(file: Path, root: Path) -> str:
    content = file.read_bytes()
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{file.relative_to(root)},sha256={digest},{len(content)}\n"


def _files_under(root: Path) -> list[Path]:
    return sorted(path for path in root.rglob("*") if path.is_file())


def _describe(root: Path, tag: str) -> None:
    info = root / f"{NAME}.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(METADATA)
    (info / "WHEEL").write_text(
        f"Wheel-Version: 1.0\nGenerator: firecrest\nRoot-Is-Purelib: false\nTag: {tag}\n")
    (info / "entry_points.txt").write_text(
        "[console_scripts]\nfirecrest = firecrest.__main__:main\n")
    records = "".join(_record_of(file, root) for file in _files_under(root))
    (info / "RECORD").write_text(f"{records}{info.name}/RECORD,,\n")


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    """Nothing in the wheel is compiled against Python, so one serves every version."""
    tag = f"py3-none-linux_{os.environ.get('FIRECREST_MACHINE', platform.machine())}"
    wheel = Path(wheel_directory, f"{NAME}-{tag}.whl")
    with tempfile.TemporaryDirectory() as staging:
        root = Path(staging)
        shutil.copytree("clients/python/firecrest", root / "firecrest",
                        ignore=shutil.ignore_patterns("__pycache__"))
        subprocess.run(["scripts/native", str(root / "firecrest"), *NATIVE_FILES], check=True)
        _describe(root, tag)
        with zipfile.ZipFile(wheel, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for file in _files_under(root):
                archive.write(file, file.relative_to(root))
    return wheel.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    archive = Path(sdist_directory, f"{NAME}.tar.gz")
    subprocess.run(["git", "archive", f"--prefix={NAME}/", f"--output={archive}",
                    f"--add-virtual-file=\"{NAME}/PKG-INFO\":{METADATA}", "HEAD"], check=True)
    return archive.name
