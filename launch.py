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
# Its first line names the last install that worked. While pip runs it has a second, which tells if that was cut short.
STAMP = ENVIRONMENT / "launch-stamp"
UNFINISHED = "unfinished"


def log(message: str) -> None:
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
    lines = STAMP.read_text().splitlines() if STAMP.exists() else []
    worked = lines[0] if lines and lines[0] != UNFINISHED and PYTHON.exists() else ""
    if worked.startswith(version + extra):
        return
    has_pip = succeeds(PYTHON, "-m", "pip", "--version", quiet=True)
    if not has_pip or (UNFINISHED in lines and not worked):
        log("The last install did not finish, so it starts again." if ENVIRONMENT.exists() else "Creating .venv …")
        interpreter, lines, worked = getattr(sys, "_base_executable", sys.executable), [], ""
        if not succeeds(interpreter, "-m", "venv", "--clear", ENVIRONMENT):
            sys.exit("Could not create .venv. On Debian or Ubuntu, install the package python3-venv and try again.")
    log("Installing what is missing. The first time, this takes a minute or two …")
    # pip can take a half-copied package for a whole one. It downloads everything before it replaces anything.
    again = ["--force-reinstall"] if UNFINISHED in lines else []
    STAMP.write_text(f"{worked}\n{UNFINISHED}".strip())
    if succeeds(PYTHON, "-m", "pip", "install", "--disable-pip-version-check", *again, "--editable", f"{ROOT}{extra}"):
        STAMP.write_text(version + extra)
        return
    STAMP.write_text("\n".join(lines) if worked else UNFINISHED)
    if extra or not worked:
        sys.exit("The install failed, for the reason above. Check the connection and run this again.")
    log("The update failed, for the reason above. Trying the earlier install.")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"This needs Python 3.11 or later, and was started with {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    try:
        set_up("[test]" if testing else "")
    except KeyboardInterrupt:
        log("Stopped. Run this again to finish the install.")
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
