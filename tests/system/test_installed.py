"""Drayline outside its checkout."""

import json
import os
import shutil
import site
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from tests.support.checkout import ROOT


def run(*command, cwd):
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=600, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the working tree, so that uncommitted changes are tested too."""
    copy = tmp_path_factory.mktemp("source")
    for name in ("shared", "services"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for step in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "test"]):
        run("git", *step, cwd=copy)
    return copy


def install(what, home):
    """Into a new environment that borrows this one's libraries, but not its Drayline."""
    venv.create(home / "env")
    python = home / "env" / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-deps", what, cwd=home)
    (packages,) = (home / "env" / "lib").glob("python*/site-packages")
    (packages / "libraries.pth").write_text("\n".join(site.getsitepackages()))
    assert run(python, "-c", "import drayline; print(drayline.__file__)", cwd=home).startswith(str(packages))
    return home / "env" / "bin" / "drayline"


def lend_compiled_kernels(packages):
    """Saves a minute. Numba trusts its cache for a file of the same size and time."""
    for cached in (ROOT / "shared").rglob("__pycache__/*.nb[ic]"):
        copy = packages / cached.relative_to(ROOT / "shared")
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(cached, copy)
        module = f"{cached.name.partition('.')[0]}.py"
        if (source := cached.parents[1] / module).exists():
            os.utime(copy.parents[1] / module, ns=(source.stat().st_atime_ns, source.stat().st_mtime_ns))


def test_a_wheel_plans_and_runs_the_demo(source, tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, source, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert all(name.startswith("drayline") for name in archive.namelist())
    drayline = install(wheel, tmp_path)
    lend_compiled_kernels(*(tmp_path / "env" / "lib").glob("python*/site-packages"))

    run(drayline, "generate", "--orders", 10, "--out", "day.json", cwd=tmp_path)
    assert "(optimal)" in run(drayline, "plan", "day.json", "--work", 20_000, cwd=tmp_path)
    said = run(drayline, "demo", "--orders", 8, "--speed", 600, "--port", 0, "--exit", cwd=tmp_path)
    assert "The board is at http://127.0.0.1:" in said and "The day is over: " in said


def test_a_git_url_installs_the_same_files(source, tmp_path):
    drayline = install(f"git+{source.as_uri()}", tmp_path)

    assert len(json.loads(run(drayline, "generate", "--orders", 3, cwd=tmp_path))["orders"]) == 3
    (packages,) = (tmp_path / "env" / "lib").glob("python*/site-packages")
    for root in (source / "shared", source / "services"):
        for file in filter(Path.is_file, root.rglob("*")):
            assert (packages / file.relative_to(root)).read_bytes() == file.read_bytes()
