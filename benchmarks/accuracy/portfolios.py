"""The cleaned covariance out of sample: how volatile its minimum-variance portfolio is, on real daily returns."""

from collections.abc import Callable

import numpy as np

import explorer
from benchmarks.common import SHARED, report

FILES = {"stock_prices.csv": 10, "sp500_dataset.csv.gz": 20}  # and the days between rebalancings
WINDOWS = (1.2, 2, 5)  # times n
TRADING_DAYS = 252


def clipped(window: np.ndarray) -> np.ndarray:
    """The correlation's eigenvalues under the Marchenko–Pastur edge are replaced by their mean."""
    values, vectors = np.linalg.eigh(np.corrcoef(window, rowvar=False))
    noise = values < (1 + np.sqrt(window.shape[1] / len(window))) ** 2
    values[noise] = values[noise].mean()
    correlation = (vectors * values) @ vectors.T
    spread = window.std(axis=0, ddof=1) / np.sqrt(np.diag(correlation))
    return correlation * np.outer(spread, spread)


def volatility(returns: np.ndarray, rows: int, held: int, estimate: Callable[[np.ndarray], np.ndarray]) -> float:
    """In % a year."""
    realised = []
    for start in range(rows, len(returns), held):
        window = returns[start - rows : start]
        traded = np.ptp(window, axis=0) > 0  # a price that stood still has no variance to estimate
        weights = np.linalg.solve(estimate(window[:, traded]), np.ones(traded.sum()))
        realised.append(returns[start : start + held, traded] @ weights / weights.sum())
    return float(100 * np.sqrt(TRADING_DAYS) * np.concatenate(realised).std())


def run(draws: int, seed: int) -> None:
    try:
        import pandas
        from nonlinshrink import shrink_cov
        from sklearn.covariance import ledoit_wolf
    except ImportError:
        print("Portfolios skipped: install the extra [benchmark].")
        return
    if not (SHARED / "data").is_dir():
        print("Portfolios skipped: ../shared/data is absent.")
        return
    peers = {"linear": lambda window: ledoit_wolf(window)[0], "nonlinshrink": shrink_cov, "clipping": clipped}
    for name, held in FILES.items():
        returns = pandas.read_csv(SHARED / "data" / name, index_col=0).dropna().pct_change().to_numpy()[1:]
        for rows in (round(times * returns.shape[1]) for times in WINDOWS):
            ours = volatility(returns, rows, held, lambda window: explorer.fit_data(window).cleaned_covariance)
            theirs = {peer: volatility(returns, rows, held, estimate) for peer, estimate in peers.items()}
            detail = ", ".join(f"{who} {value:.2f}" for who, value in ({"ours": ours} | theirs).items())
            report(
                f"Volatility over the best peer's, {name}, {rows} days", ours / min(theirs.values()), None, 1, detail
            )
