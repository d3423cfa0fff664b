"""The paper's claims, and ours about them, on a few runs."""

import numpy as np
import pytest

from explorer.studies.catalogue import STUDIES
from explorer.studies.study import rank_methods, seeded_run, stacked


def runs_of(key, count, **changes):
    settings = STUDIES[key].defaults | changes
    runs = stacked([seeded_run(STUDIES[key], settings, 0, index) for index in range(count)])
    return runs, STUDIES[key].summarise(settings, runs)[1]


def error(runs, role):
    return np.abs(runs[role] - runs["truth"]).mean(axis=0)


def test_three_moments_give_the_powers_and_more_observations_help():
    few, many = (runs_of("powers", 12, samples=samples)[0] for samples in (256, 2048))
    assert many["paper"].mean(axis=0)[[0, 18, 35]] == pytest.approx([0.5, 1, 1.5], abs=0.05)
    assert error(many, "paper").mean() < error(few, "paper").mean() < error(few, "classical").mean()


def test_on_the_same_assumption_our_powers_beat_the_papers():
    runs, sentence = runs_of("powers", 30)
    assert error(runs, "best").mean() < 0.9 * error(runs, "paper").mean()
    assert sentence.startswith("Our fit with equal weights wins")


def test_free_weights_win_where_the_levels_are_not_equally_common():
    runs, _ = runs_of("powers", 12, weak_share=0.15)
    assert error(runs, "rival").mean() < min(error(runs, "paper").mean(), error(runs, "best").mean())


def test_moments_count_the_users_where_the_threshold_cannot():
    runs, _ = runs_of("users", 5)
    at_256, at_4000 = 5, 9
    assert runs["classical"][:, at_256].mean() == pytest.approx(84, abs=3)
    assert error(runs, "classical")[at_4000] < 1.5
    assert error(runs, "paper")[at_256] < 4 and error(runs, "rival")[at_256] < 0.5


def test_the_channels_spectrum_is_recovered():
    runs, sentence = runs_of("correlation", 8)
    best, paper, classical = (error(runs, role).mean(axis=1) for role in ("best", "paper", "classical"))
    assert (best < paper).all() and (paper < classical).all() and paper[1] < paper[0]
    assert sentence.startswith("Our fit wins") and "complex" in sentence


def test_the_least_mse_is_at_the_true_noise():
    runs, _ = runs_of("noise", 8)
    assert runs["paper"].mean(axis=0) == pytest.approx([np.sqrt(0.1)] * 4, abs=0.012)
    assert np.median(runs["mse"][:, 2], axis=0).argmin() == pytest.approx(100, abs=10)


def test_deconvolved_capacity_beats_the_naive_one_unless_it_has_two_atoms():
    runs, _ = runs_of("capacity", 30)
    rms = {role: np.sqrt(np.mean((runs[role] / runs["truth"] - 1)[:, 0] ** 2)) for role in runs}
    assert rms["best"] <= 0.03 and rms["paper"] < 0.15 and rms["classical"] == pytest.approx(0.43, abs=0.03)
    assert "the paper's method does worse than the naive value" in runs_of("capacity", 5, gauss_atoms=2)[1]


def test_the_moment_error_falls_with_the_size_and_grows_with_the_order():
    runs, _ = runs_of("convergence", 5)
    for role in ("paper", "method_b"):
        four, eight = np.median(runs[role], axis=0)
        assert four[-1] < four[0] / 30 and (eight > four).all()


@pytest.mark.parametrize("key", STUDIES)
@pytest.mark.parametrize("bound", ["low", "high"])
def test_the_ends_of_the_sliders_give_finite_figures(key, bound):
    study = STUDIES[key]
    settings = {setting.name: getattr(setting, bound) for setting in study.settings}
    figures, sentence = study.summarise(settings, stacked([seeded_run(study, settings, 0, 0)]))
    assert all(np.isfinite(series.y).all() for figure in figures for series in figure.series) and "nan" not in sentence


def test_a_lead_within_chance_is_no_win():
    noise = np.random.default_rng(0).random((2, 50))
    assert "ties with" in rank_methods("error", {"a": noise[0], "b": noise[0][::-1]})
    assert rank_methods("error", {"a": noise[0] + 1, "b": noise[1]}).startswith("B wins")
