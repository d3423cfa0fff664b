"""launch.py with the real venv and pip, on a stand-in project that needs no network."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.driver import wait_for

PYPROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
BACKEND = """
import os, time, zipfile

def build_editable(folder, config_settings=None, metadata_directory=None):
    assert not os.path.exists("offline")
    while os.path.exists("stall"):
        open("stalled", "w").close()
        time.sleep(0.1)
    with zipfile.ZipFile(f"{folder}/standin-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("standin.pth", os.getcwd())
        wheel.writestr("standin-1.dist-info/METADATA", "Metadata-Version: 2.1\\nName: standin\\nVersion: 1\\n")
        wheel.writestr("standin-1.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr("standin-1.dist-info/RECORD", "")
    return "standin-1-py3-none-any.whl"
"""


@pytest.mark.skipif(os.name == "nt", reason="it ends the install by its process group")
def test_a_killed_install_is_redone_a_failed_one_harms_nothing_and_arguments_pass_through(tmp_path):
    (project := tmp_path / "a folder").mkdir()
    shutil.copy(Path(__file__).parents[1] / "launch.py", project)
    files = {"pyproject.toml": PYPROJECT, "backend.py": BACKEND, "stall": ""}
    files["explorer.py"] = "import os, sys; print(sys.argv[1:], os.getcwd()); sys.exit(2)"
    for name, text in files.items():
        (project / name).write_text(text)
    command = [sys.executable, project / "launch.py", "fit", "my file.csv"]

    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as first:
        try:
            wait_for((project / "stalled").exists, "pip")
        finally:
            os.killpg(first.pid, signal.SIGKILL)
    (project / "stall").unlink()

    second, third = (subprocess.run(command, capture_output=True, text=True, cwd=tmp_path) for _ in range(2))
    assert "did not finish" in second.stderr and "Installing" in second.stderr and third.stderr == ""
    for run in (second, third):
        assert (run.returncode, run.stdout) == (2, f"['fit', 'my file.csv'] {tmp_path}\n")

    # An install that fails, as it does offline, leaves what worked.
    for name in ("offline", ".venv/precious"):
        (project / name).touch()
    assert "install failed" in subprocess.run([*command[:2], "test"], capture_output=True, text=True).stderr
    assert subprocess.run(command, capture_output=True, text=True, cwd=tmp_path).stdout == third.stdout
    (project / "pyproject.toml").write_text(PYPROJECT + "# a later version\n")
    later = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert later.stdout == third.stdout and "earlier install" in later.stderr and (project / ".venv/precious").exists()
