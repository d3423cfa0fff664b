"""Opening the app in a browser tab, or in a window of its own."""

import os
import shutil
import subprocess
import sys
import threading
import webbrowser

_COMMANDS = ("chromium", "chromium-browser", "google-chrome", "chrome", "microsoft-edge", "msedge", "brave-browser")
_MAC_APPS = ("Google Chrome", "Chromium", "Microsoft Edge", "Brave Browser")
_WINDOWS_APPS = (r"Google\Chrome\Application\chrome.exe", r"Microsoft\Edge\Application\msedge.exe")


def find_chromium() -> str | None:
    folders = filter(None, map(os.environ.get, ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")))
    installed = [f"/Applications/{name}.app/Contents/MacOS/{name}" for name in _MAC_APPS]
    installed += [rf"{folder}\{app}" for folder in folders for app in _WINDOWS_APPS]
    return next(filter(None, map(shutil.which, [*_COMMANDS, *installed])), None)


def open_browser(url: str, window: bool) -> None:
    if window and (chromium := find_chromium()):
        as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # where Chromium will not start with its sandbox
        command = [chromium, f"--app={url}", "--window-size=1366,820", *(["--no-sandbox"] if as_root else [])]
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True)
        return
    if window:
        print("No Chromium-family browser was found, so the app opens in your usual one.", file=sys.stderr)
    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()  # a text browser would block
