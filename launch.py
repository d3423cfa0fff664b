"""Set up a local environment, and run Free Deconvolution Explorer in it.

python launch.py            open the app
python launch.py test       run the tests; further arguments go to pytest
python launch.py ARGS       the same as `freedeconv ARGS`
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Written before pip starts, and replaced when it has finished. So it tells of an install that was cut short.
STAMP = ENVIRONMENT / "launch-stamp"
UNFINISHED = "unfinished"


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(*command: object, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.call(list(map(str, command)), stdin=subprocess.DEVNULL, stdout=output, stderr=output) == 0
    except OSError:
        return False


def set_up(extra: str) -> None:
    """Install the project with `extra`, such as "[test]", unless that has been done for this pyproject.toml."""
    version = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = STAMP.read_text() if STAMP.exists() else ""
    if stamp.startswith(version + extra) and PYTHON.exists():
        return
    # pip can take a half-copied package for a whole one, so after an interruption nothing is kept.
    if stamp == UNFINISHED or not succeeds(PYTHON, "-m", "pip", "--version", quiet=True):
        say("The last install did not finish, so it starts again." if ENVIRONMENT.exists() else "Creating .venv …")
        interpreter = getattr(sys, "_base_executable", sys.executable)
        if not succeeds(interpreter, "-m", "venv", "--clear", ENVIRONMENT):
            sys.exit("Could not create .venv. On Debian or Ubuntu, install the package python3-venv and try again.")
    say("Installing what is missing. The first time, this takes a minute or two …")
    STAMP.write_text(UNFINISHED)
    if not succeeds(PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "--editable", f"{ROOT}{extra}"):
        sys.exit("The install failed, for the reason above. Check the connection and run this again.")
    STAMP.write_text(version + extra)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"This needs Python 3.11 or later, and was started with {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    try:
        set_up("[test]" if testing else "")
    except KeyboardInterrupt:
        say("Stopped. Run this again to finish the install.")
        return 130
    if testing:
        os.chdir(ROOT)
        arguments = ["pytest", "--numprocesses=2", "--dist=loadfile", *arguments[1:]]
    else:
        arguments = ["explorer", *arguments]
    # -P keeps the user's own folder, which may hold a numpy.py or an explorer.py, off the import path.
    command = [str(PYTHON), "-P", "-m", *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    child = subprocess.Popen(command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the child too, which stops cleanly
    return child.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
