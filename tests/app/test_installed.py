"""The command as it is installed, run far from the checkout. CI points FREEDECONV at an install of the wheel."""

import csv
import json
import os
import shutil
import subprocess
import sysconfig

import numpy as np
import pytest

from explorer.studies.examples import EXAMPLES
from tests import driver

COMMAND = os.environ.get("FREEDECONV") or shutil.which("freedeconv", path=sysconfig.get_path("scripts"))


def run(folder, *arguments):
    return subprocess.run([COMMAND, *arguments], cwd=folder, capture_output=True, encoding="utf-8", check=True)


def test_it_opens_the_whole_app_and_fits_a_file(visit, tmp_path):
    np.save(tmp_path / "array.npy", EXAMPLES["array"].data()[:200])
    assert json.loads(run(tmp_path, "fit", "array.npy", "--json").stdout)["sources"] == 3
    with driver.running(command=[COMMAND], cwd=tmp_path) as server:
        app = visit("lesson=splitting", server.url)
        app.text("it smears each atom")
        app.filled("histogram")
        app.page.get_by_role("tab", name="Fit data").click()
        app.upload(tmp_path / "array.npy")
        app.text("n = 64 variables, L = 200 observations")
        app.close()


def test_it_writes_the_figures_as_one_page_that_needs_nothing_else(browser, tmp_path):
    assert run(tmp_path, "figures", "out", "--runs", "2").stderr == ""  # a pipe gets no progress bar
    tables = list((tmp_path / "out").glob("*.csv"))
    alone = shutil.copy(tmp_path / "out" / "index.html", tmp_path)
    app = driver.AppPage(browser, f"file://{alone}")
    app.page.goto(app.url)
    app.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    assert app.page.locator(".bk-Figure").count() == len(tables) > 20 and app.problems == []
    app.close()

    with (tmp_path / "out" / "closed-form-1.csv").open(encoding="utf-8") as file:
        x, y = np.array([row[1:3] for row in csv.reader(file) if row[0] == "Exact"], float).T
    assert (x[0], x[-1], np.trapezoid(y, x)) == pytest.approx((0.25, 2.25, 0.5), rel=1e-3)
