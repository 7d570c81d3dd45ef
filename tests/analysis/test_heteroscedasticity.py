"""The estimator against statsmodels, and the bootstrap's size, power and coverage."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg

from lumpylib.analysis.heteroscedasticity import estimate, simulate

X = simulate(184, 0.15, seed=0)


@pytest.mark.parametrize("model", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_both_steps_and_both_choices_agree_with_statsmodels(model, seed):
    x = pd.Series(
        3 + lfilter([1, 0.6], [1], simulate(250, 0.2 - 0.1 * seed, seed=seed))
    )
    first = min(
        (AutoReg(x, n, hold_back=12).fit() for n in range(1, 13)), key=lambda f: f.aic
    )
    size = first.resid**2 if model == 2 else np.sqrt(np.pi / 2) * first.resid.abs()
    averages = {m: x.rolling(m).mean().shift()[12:] for m in range(1, 13)}
    seconds = {m: sm.OLS(size, sm.add_constant(a)).fit() for m, a in averages.items()}
    window = min(seconds, key=lambda m: seconds[m].ssr)
    second = seconds[window]

    fit = estimate(x, model)
    assert (fit.lags, fit.window, fit.nobs) == (len(first.params) - 1, window, 238)
    assert fit.phi.to_numpy() == pytest.approx(first.params.to_numpy())
    assert [fit.intercept, fit.slope] == pytest.approx(second.params.to_numpy())
    assert fit.t_stat == pytest.approx(second.tvalues.iloc[1])
    sigma = second.fittedvalues.clip(lower=0) ** (1 / model)
    pd.testing.assert_series_equal(fit.fitted["sigma"], sigma, check_names=False)
    for name, tail in {"95/5": 5, "90/10": 10, "max/min": 0}.items():
        low, high = np.percentile(sigma, [tail, 100 - tail])
        with np.errstate(divide="ignore"):
            expected = np.sign(fit.slope) * np.log(high / low)
        assert fit.ranges[name] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("model", [1, 2])
@pytest.mark.parametrize("effect", [-0.1, 0.1])
def test_a_long_sample_recovers_the_planted_model(model, effect):
    x = simulate(100_000, effect, model=model, rho=0.6, window=4, seed=1)
    fit = estimate(x, model, max_lag=6)
    assert fit.window == 4
    assert fit.phi[1] == pytest.approx(0.6, abs=0.01)
    assert fit.intercept == pytest.approx(0.8**model, rel=0.02)
    assert fit.slope == pytest.approx(model * effect * 0.8**model, rel=0.1)


def rejections(series, model):
    fits = [estimate(x, model, max_lag=8) for x in series]
    return np.mean([fit.p_value(39, seed=i) <= 0.1 for i, fit in enumerate(fits)])


@pytest.mark.parametrize(
    ("model", "shocks"), [(1, "normal"), (2, "normal"), (2, "skewed")]
)
def test_a_ten_per_cent_test_rejects_a_true_null_one_time_in_ten(model, shocks):
    rng, shape = np.random.default_rng(2), (400, 384)
    draws = (
        rng.normal(size=shape) if shocks == "normal" else rng.gamma(2, size=shape) - 2
    )
    series = lfilter([1], [1, -1.3, 0.36], draws)[:, 200:]
    assert rejections(series, model) == pytest.approx(0.1, abs=0.04)  # 2.7 s.e.


@pytest.mark.parametrize("model", [1, 2])
def test_the_test_finds_a_positive_effect_and_not_a_negative_one(model):
    def rate(effect):
        return rejections(
            [simulate(400, effect, model=model, seed=i) for i in range(50)], model
        )

    assert rate(0.2) > 0.9
    assert rate(-0.2) < 0.05


def test_intervals_cover_the_true_slope():
    slope, covered, errors, estimates = 0.1 * 0.6, [], [], []
    for seed in range(200):
        fit = estimate(
            simulate(300, 0.1, model=1, rho=0.8, seed=seed), 1, lags=1, window=4
        )
        row = fit.intervals(199, seed=1000 + seed).loc["slope"]
        covered.append(row["lower"] < slope < row["upper"])
        errors.append(row["std_error"])
        estimates.append(fit.slope)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.06)
    assert np.mean(errors) == pytest.approx(np.std(estimates), rel=0.15)


def test_units_do_not_matter_and_dates_are_kept():
    dates = pd.period_range("1960Q1", periods=len(X), freq="Q")
    plain, small = estimate(X), estimate(pd.Series(0.026 + 1e-5 * X, dates))
    assert small.ranges.to_numpy() == pytest.approx(plain.ranges.to_numpy())
    assert small.p_value(99, seed=0) == plain.p_value(99, seed=0)
    assert small.fitted.index.equals(dates[12:])


def test_a_line_that_reaches_zero_gives_an_infinite_range():
    fit = estimate(simulate(2000, 0.5, model=1, seed=0), 2)
    assert fit.fitted["sigma"].min() == 0
    assert fit.ranges["max/min"] == np.inf
    assert fit.intervals(39, seed=0).loc["max/min", "std_error"] == np.inf


QUARTERLY = pd.Series(X, pd.period_range("1960Q1", periods=len(X), freq="Q"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: estimate(X, model=3), "model must be 1 or 2"),
        (lambda: estimate(X, lags=0), "lags must be"),
        (lambda: estimate(X, window=2.5), "window must be"),
        (lambda: estimate(X[:37]), "37 observations.*lower max_lag"),
        (lambda: estimate(np.c_[X, X]), "one series"),
        (lambda: estimate(["a"] * 100), "must hold numbers"),
        (lambda: estimate(QUARTERLY.shift()), "missing or infinite at 1960Q1"),
        (lambda: estimate(QUARTERLY[::-1]), "oldest to newest"),
        (lambda: estimate(QUARTERLY.drop(QUARTERLY.index[5])), "before 1961Q3"),
        (lambda: estimate(np.full(100, 0.1)), "no shocks"),
        (lambda: estimate(np.arange(100.0)), "no shocks"),
        (lambda: estimate(X + 1.06 ** np.arange(184)).p_value(), "explosive"),
        (lambda: estimate(X).p_value(draws=0), "draws must be"),
        (lambda: estimate(X).intervals(level=95), "level must be"),
        (lambda: simulate(100, rho=1), "rho must be"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
