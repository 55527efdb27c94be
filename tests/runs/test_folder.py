import os
import subprocess
import sys
from pathlib import Path

import pytest

from geo_risk import InputError, OutputError
from geo_risk.outputs.folder import claimed, replacing
from tests.helpers import ROOT

OLD = {"a.gpkg": "old", "gone.gpkg": "old", "summary.json": "old"}
NEW = {"a.gpkg": "new", "b.gpkg": "new", "summary.json": "new"}


def write(folder, files):
    with replacing(folder) as staging:
        for name, text in files.items():
            (staging / name).write_text(text)


def contents(folder):
    return {file.name: file.read_text() for file in folder.glob("[!.]*")}


def leftovers(folder):
    return [path.name for path in (folder / ".geo-risk").iterdir() if path.name != "lock"]


def test_a_run_replaces_the_last_run_and_spares_the_users_files(tmp_path):
    write(tmp_path, OLD)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "a.gpkg-wal").write_text("of the old file")
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW | {"notes.txt": "mine"}
    assert not leftovers(tmp_path)


@pytest.mark.parametrize("links", [True, False])
def test_a_file_held_open_undoes_the_whole_commit(tmp_path, monkeypatch, links):
    write(tmp_path, OLD)
    replace = Path.replace

    def refuse(*_):
        raise PermissionError(13, "in use by another program")

    def held(source, target):
        arriving = source.name == "summary.json" and "new" in source.parts
        return refuse() if arriving else replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    if not links:
        monkeypatch.setattr(os, "link", refuse)
    with pytest.raises(OutputError, match="Close them in QGIS"):
        write(tmp_path, NEW)
    assert contents(tmp_path) == OLD


def killed_at(nth, folder):
    """Write in a child that dies before its nth change to the disk. True if it lived."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    changes = iter(range(nth, -1, -1))

    def die(event, _):
        changing = event in ("open", "os.rename", "os.link", "os.remove", "os.rmdir", "os.mkdir")
        if changing and not next(changes):
            os._exit(1)

    sys.addaudithook(die)
    write(folder, NEW)
    return os._exit(0)


def kill_everywhere(root):
    outcomes, lived = [], False
    while not lived:
        folder = root / str(len(outcomes))
        write(folder, OLD)
        lived = killed_at(len(outcomes), folder)
        assert {"a.gpkg", "summary.json"} <= set(contents(folder))
        assert set(contents(folder).values()) <= {"old", "new"}
        with claimed(folder):
            outcomes.append([OLD, NEW].index(contents(folder)))
        assert not leftovers(folder)
    assert outcomes == sorted(outcomes)
    assert outcomes.count(0) > 15
    assert outcomes[-1] == 1


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_step_leaves_one_whole_run(tmp_path):
    # In a process of its own, since forking one that has threads is unsafe.
    code = f"from tests.runs.test_folder import *; kill_everywhere(Path({str(tmp_path)!r}))"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_two_runs_cannot_share_a_folder(tmp_path):
    with replacing(tmp_path) as staging:
        (staging / "a.gpkg").write_text("first")
        with pytest.raises(OutputError, match="another run"):
            write(tmp_path, NEW)
    assert contents(tmp_path) == {"a.gpkg": "first"}


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a file"):
        write(tmp_path / "file", NEW)


@pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")
def test_a_disk_that_fills_at_the_last_index_is_a_failure_too(tmp_path):
    code = f"""
import resource, geo_risk, pathlib, pytest
results, folder = geo_risk.run("pipelines/kuroda/osaka.toml"), pathlib.Path({str(tmp_path)!r})
results.write(folder)
size = (folder / "intensity6.gpkg").stat().st_size
for short in range(10_000, 70_000, 10_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size - short, resource.RLIM_INFINITY))
    with pytest.raises(geo_risk.OutputError):
        results.write(folder)
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
