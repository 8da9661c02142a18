"""The product as users get it: what it imports at start-up, and a wheel installed outside the checkout."""

import os
import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
NOT_FOR_REPLAY = {"sklearn", "pandas", "pyarrow", "rich", "bleak", "bumble", "m2cgen", "scipy.signal"}
HEAVY = NOT_FOR_REPLAY | {"numpy", "numba", "scipy", "serial"}


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


def imported_by(*arguments):
    report = run(sys.executable, "-X", "importtime", *arguments, cwd=ROOT).stderr
    return {line.rpartition("|")[2].strip() for line in report.splitlines()}


@pytest.mark.parametrize("arguments", ["-m host --help", "-m host replay --help", "-m wristwise._api"])
def test_help_and_the_library_import_nothing_heavy(arguments):
    imported = imported_by(*arguments.split())
    assert "host.errors" in imported
    assert not imported & HEAVY


def test_replaying_a_device_file_imports_only_what_it_needs(shared):
    command = ("-m", "host", "replay", shared / "formats/GGIRread/ax3_testfile.cwa")
    first, compiled_already = imported_by(*command), imported_by(*command)
    assert "llvmlite" in compiled_already
    assert not first & NOT_FOR_REPLAY
    assert not compiled_already & {"numba", "scipy"}


def test_a_wheel_runs_outside_the_checkout_and_caches_its_kernels_though_read_only(shared, tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    [wheel] = tmp_path.glob("wristwise-*.whl")
    venv.create(tmp_path / "env", symlinks=True)
    scripts = tmp_path / "env/bin"
    install = (
        "pip",
        "install",
        "--no-deps",
        "--offline",
        "--no-cache",
        "--python",
        scripts / "python",
        wheel,
    )
    run(sys.executable, "-m", "uv", *install)
    [packages] = tmp_path.glob("env/lib/*/site-packages")
    # This lends the dependencies but not the checkout, since the folder's own .pth files are not read.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    for package in packages.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()  # a file in the way stops even root, as permissions do not
    environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "PYTHONPROFILEIMPORTTIME": "1"}
    recording = shared / "formats/AGread/TestID_LeftWrist_RAW.csv"

    first, second = (
        run(
            scripts / name,
            "replay",
            recording,
            "--axis=x",
            "-o",
            f"{name}.csv",
            cwd=tmp_path,
            env=environment,
        )
        for name in ("host", "wristwise")
    )

    rows = (tmp_path / "host.csv").read_text().splitlines()[1:]
    assert [row.split(",")[1] for row in rows] == ["ok"] * 20
    assert (tmp_path / "wristwise.csv").read_text() == (tmp_path / "host.csv").read_text()
    assert list(tmp_path.glob(".cache/wristwise/kernels/advance_*"))
    assert "| numba\n" in re.sub(" +", " ", first.stderr)
    assert "numba" not in second.stderr
