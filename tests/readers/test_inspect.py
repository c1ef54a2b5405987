import json

from helpers import run_fetic

from readers.samples import MSH2


def test_json_and_text(tmp_path):
    (tmp_path / "a.msh").write_text(MSH2, encoding="utf-8")
    assert json.loads(run_fetic("inspect", "a.msh", "--json", cwd=tmp_path).stdout) == {
        "nodes": 4,
        "cells": {"triangle": 2},
        "regions": {
            "côté gauche": {"kind": "faces", "count": 1},
            "plate": {"kind": "cells", "count": 2},
        },
    }
    shown = " ".join(run_fetic("inspect", "a.msh", cwd=tmp_path).stdout.split())
    for fact in ("2 triangle", "bodies 1", "x 0 to 1.5, y 0 to 0.25", "plate 2 cells"):
        assert fact in shown


def test_a_damaged_file_ends_with_one_message(tmp_path):
    (tmp_path / "a.msh").write_text(MSH2[:-40], encoding="utf-8")
    done = run_fetic("inspect", "a.msh", "--json", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "a.msh: $Elements has no $EndElements" in done.stderr


def test_gmsh_files_need_no_slow_import(tmp_path):
    (tmp_path / "a.msh").write_text(MSH2, encoding="utf-8")
    done = run_fetic(
        "inspect", "a.msh", "--json", cwd=tmp_path, env={"PYTHONPROFILEIMPORTTIME": "1"}
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"meshio", "h5py", "pyvista"}
