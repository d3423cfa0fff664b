"""The default estimator against its targets: error, coverage, test size, source counts, cleaning and cost."""

import json
import time
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.signal import lfilter
from scipy.stats import gmean, norm

import explorer
from benchmarks.common import ROOT, median_seconds, report

# Locations, multiplicities, L.
COVERAGE_CASES = {
    "1, 3, 10 at c = 1/3": ([1, 3, 10], [20, 40, 40], 300),
    "0.1, 1.1 at c = 1/2": ([0.1, 1.1], [64, 64], 256),
    "1, 8 at c = 2": ([1, 8], [120, 40], 80),
    "white at c = 3": ([1], [120], 40),
    "spikes 3, 5, 10 at c = 1/2": ([1, 3, 5, 10], [97, 1, 1, 1], 200),
    "spike 8 at c = 2": ([1, 8], [127, 1], 64),
}


def error_over_quest(case: dict, draws: Iterable) -> float:
    truth = np.array(case["truth"])
    fits = [explorer.fit_spectrum(draw, case["samples"]).population_eigenvalues for draw in draws]
    return np.abs(fits - truth).mean() / truth.mean() / case["quest_error"]


class Run:
    def __init__(self, draws: int, seed: int) -> None:
        self.draws, self.rng = draws, np.random.default_rng(seed)

    def samples(
        self, locations: list, counts: list, samples: int, complex_data: bool, times: int = 1
    ) -> Iterator[np.ndarray]:
        for _ in range(self.draws * times):
            yield explorer.simulate(locations, counts, sum(counts), samples, complex_data=complex_data, seed=self.rng)

    def error(self, spectra: dict) -> None:
        ratios = []
        for name, case in spectra.items():
            ratios.append(error_over_quest(case, case["draws"]))
            report(f"Error over QuEST's, {name}", ratios[-1], high=1.2)
        report("Error over QuEST's, geometric mean", gmean(ratios), high=0.5)

    def error_on_fresh_draws(self, spectra: dict) -> None:
        """QuEST's error is still that on the stored draws. This shows that ours does not hang on them."""
        ratios = []
        for case in spectra.values():
            truth, samples = np.array(case["truth"]), case["samples"]
            draws = (explorer.simulate(truth, None, len(truth), samples, seed=self.rng) for _ in range(40))
            ratios.append(error_over_quest(case, draws))
        report("The same on fresh draws, geometric mean", gmean(ratios), high=0.5)
        report("The same on fresh draws, the worst spectrum", max(ratios), high=1.2)

    def coverage(self) -> None:
        """With the number of atoms left to the data. A true location that the fit misses counts as not covered."""
        for name, (locations, counts, samples) in COVERAGE_CASES.items():
            spiked = 1 in counts
            for complex_data in (False, True):
                covered, rejected = [], []
                for values in self.samples(locations, counts, samples, complex_data):
                    fit = explorer.fit_spectrum(values, samples, complex_data)
                    for truth in locations[spiked:]:
                        nearest = min(fit.atoms, key=lambda atom: abs(np.log(atom.location / truth)), default=None)
                        covered.append(
                            bool(nearest) and nearest.location_interval[0] <= truth <= nearest.location_interval[1]
                        )
                    rejected.append(fit.p_value < 0.05)
                kind = "complex" if complex_data else "real"
                report(f"Coverage, {name}, {kind}", np.mean(covered), 0.90, 0.98)
                report(f"True models rejected, {name}, {kind}", np.mean(rejected), 0.02, 0.10)
        wrong = [
            explorer.fit_spectrum(v, 240, atoms=1).p_value < 0.05 for v in self.samples([1, 2], [60, 60], 240, False)
        ]
        report("One atom rejected for equal atoms at 1 and 2", np.mean(wrong), low=0.95)

    def smooth_tails(self, n: int = 100, samples: int = 300) -> None:
        """A log-normal population has thin tails at both ends, and a random one is irregular as well."""
        placings = {
            "at its quantiles": lambda: norm.ppf((np.arange(n) + 0.5) / n),
            "drawn at random": lambda: self.rng.standard_normal(n),
        }
        for name, logs in placings.items():
            for complex_data in (False, True):
                rejected = []
                for _ in range(self.draws):
                    values = explorer.simulate(
                        np.exp(logs()), None, n, samples, complex_data=complex_data, seed=self.rng
                    )
                    p_value = explorer.fit_spectrum(values, samples, complex_data).p_value
                    rejected.append(p_value is not None and p_value < 0.05)
                kind = "complex" if complex_data else "real"
                report(f"True models rejected, log-normal {name}, {kind}", np.mean(rejected), high=0.10)

    def serial_correlation(self) -> None:
        for coefficient, bounds in ((0.5, {"low": 0.95}), (0.0, {"high": 0.02})):
            fired = []
            for _ in range(self.draws):
                snapshots = lfilter([1], [1, -coefficient], self.rng.standard_normal((250, 100)), axis=0)[50:]
                fired.append(any("Serial" in warning for warning in explorer.read_data(snapshots).warnings))
            report(f"Serial-correlation warnings, AR(1) coefficient {coefficient}", np.mean(fired), **bounds)

    def source_counts(self) -> None:
        for powers, samples, least in (([1.5, 2, 5], 128, 0.88), ([4, 6, 10], 32, 0.85)):
            draws = self.samples([1, *np.add(powers, 1)], [61, 1, 1, 1], samples, True, times=5)
            right = [explorer.count_sources(values, samples, True) == 3 for values in draws]
            report(f"Right count, sources {powers}, L = {samples}", np.mean(right), low=least)
        for samples in (32, 128):
            for complex_data in (False, True):
                draws = self.samples([1], [64], samples, complex_data, times=10)
                alarms = [explorer.count_sources(values, samples, complex_data) > 0 for values in draws]
                report(
                    f"False alarms, L = {samples}, {'complex' if complex_data else 'real'}", np.mean(alarms), high=0.02
                )

    def cleaning(self, spectra: dict) -> None:
        try:
            from nonlinshrink import shrink_cov
        except ImportError:
            print("Cleaning skipped: install the extra [benchmark] for nonlinshrink.")
            return
        ratios = []
        for case in spectra.values():
            truth, samples, losses = np.array(case["truth"]), case["samples"], []
            for _ in range(10):
                snapshots = self.rng.standard_normal((samples + 1, len(truth))) * np.sqrt(truth)
                covariance = np.cov(snapshots, rowvar=False)
                fit = explorer.fit_spectrum(np.linalg.eigvalsh(covariance), samples)
                both = explorer.clean_covariance(covariance, fit), shrink_cov(snapshots)
                losses.append([np.sum((cleaned - np.diag(truth)) ** 2) for cleaned in both])
            ratios.append(np.divide(*np.mean(losses, axis=0)))
        report(
            "Squared Frobenius loss over nonlinshrink's, geometric mean",
            gmean(ratios),
            high=1,
            detail=f"worst {max(ratios):.3f}",
        )

    def cost(self) -> None:
        matrix = self.rng.standard_normal((1000, 1000))
        matrix += matrix.T
        shapes = {
            "0.1 and 1.1": lambda u: np.where(u < 0.5, 0.1, 1.1),
            "1, 3, 10": lambda u: np.select([u < 0.2, u < 0.6], [1, 3], 10),
            "geometric from 1 to 100": lambda u: 100**u,
            "a power law": lambda u: 1 / (1.002 - u),
            "a floor under a spread": lambda u: np.where(u < 0.8, 1, 85 * u - 65),
        }
        for name, shape in shapes.items():
            small, large = (
                explorer.simulate(shape((np.arange(n) + 0.5) / n), None, n, 2 * n, seed=self.rng) for n in (256, 2560)
            )
            reference, at_256, at_2560 = median_seconds(
                lambda: np.linalg.eigvalsh(matrix),
                lambda values=small: explorer.fit_spectrum(values, 512),
                lambda values=large: explorer.fit_spectrum(values, 5120),
                repeats=9,
                clock=time.process_time,
            )
            report(
                f"CPU at n = 256 over eigvalsh(1000), {name}",
                at_256 / reference,
                high=1,
                detail=f"{at_256 * 1e3:.0f} ms",
            )
            report(f"CPU at n = 2,560 over n = 256, {name}", at_2560 / at_256, high=10)


def run(draws: int, seed: int) -> None:
    measure, spectra = Run(draws, seed), json.loads((ROOT / "tests" / "reference" / "quest.json").read_text())
    measure.error(spectra)
    measure.error_on_fresh_draws(spectra)
    measure.cleaning(spectra)
    measure.cost()
    measure.source_counts()
    measure.serial_correlation()
    measure.coverage()
    measure.smooth_tails()
