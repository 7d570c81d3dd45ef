import numpy as np
import pandas as pd
import pytest
from linearmodels import IV2SLS, PanelOLS

from lumpylib import panel
from lumpylib.panel import _algebra

KEYS = {"entity": "id", "time": "year"}
SYSTEM = "n L.n w k, gmm(L.n w, lag(1 3)) iv(k) twostep robust"


def run(command, data, **options):
    return panel.xtabond2(command, data, **KEYS, **options)


def assert_same(a, b, tolerance=1e-7):
    assert (a.nobs, a.n_instruments) == (b.nobs, b.n_instruments)
    ours, theirs = (
        [*fit.params, *fit.std_errors, fit.ar[2].stat, fit.hansen.stat]
        for fit in (a, b)
    )
    assert ours == pytest.approx(theirs, rel=tolerance, abs=1e-12, nan_ok=True)


def wide(data, name):
    return data.pivot(index="id", columns="year", values=name).to_numpy()


@pytest.mark.parametrize("h", [1, 2, 3])
def test_system_gmm_against_the_textbook_formulas(gappy, h):
    """Dense matrices firm by firm, and Windmeijer's derivative taken numerically."""
    n = wide(gappy, "n")
    m = np.eye(9)[1:] - np.eye(9)[:-1]
    stack = np.vstack([m, np.eye(9)])
    block_diagonal = np.block([[m @ m.T, 0 * m], [0 * m.T, np.eye(9)]])
    big_h = {1: np.eye(17), 2: block_diagonal, 3: stack @ stack.T}[h]
    ys, xs, zs = [], [], []
    for row in n:
        lags = [np.r_[[np.nan] * k, row[: 9 - k]] for k in range(4)]
        y, x = (np.r_[np.diff(v), v] for v in lags[:2])
        z = np.zeros((17, 4))
        z[:8, 0], z[:8, 1] = lags[2][1:], lags[3][1:]
        z[8:, 2], z[8:, 3] = lags[1] - lags[2], 1
        used = ~np.isnan(y + x)[:, None]
        ys.append(np.nan_to_num(y) * used[:, 0])
        xs.append(np.nan_to_num(np.c_[x, z[:, 3]]) * used)
        zs.append(np.nan_to_num(z) * used)
    y, x, z = map(np.array, (ys, xs, zs))
    zx, zy = np.einsum("itj,itk->jk", z, x), np.einsum("itj,it->j", z, y)

    def influence(s):
        return np.linalg.solve(zx.T @ np.linalg.solve(s, zx), np.linalg.solve(s, zx).T)

    def covariance(b):
        g = np.einsum("itj,it->ij", z, y - x @ b)
        return g.T @ g

    def second_step(b):
        return influence(covariance(b)) @ zy

    p = influence(np.einsum("itj,ts,isk->jk", z, big_h, z))
    b1, s = p @ zy, covariance(p @ zy)
    d = np.array([second_step(b1 + e) - second_step(b1 - e) for e in 1e-6 * np.eye(2)])
    d, v2 = d.T / 2e-6, np.linalg.inv(zx.T @ np.linalg.solve(s, zx))
    expected = v2 + d @ v2 + v2 @ d.T + d @ p @ s @ p.T @ d.T

    command = f"n L.n, gmm(n, lag(2 3) collapse) h({h})"
    assert run(command, gappy).params.to_numpy() == pytest.approx(b1)
    assert run(command + " twostep", gappy).cov.to_numpy() == pytest.approx(v2)
    fit = run(command + " twostep robust", gappy)
    assert fit.params.to_numpy() == pytest.approx(second_step(b1))
    assert fit.cov.to_numpy() == pytest.approx(expected, rel=1e-5)


def test_deviations_equal_differences_in_a_balanced_panel(firms):
    """Arellano and Bover's invariance result, which needs all the lags."""
    balanced = firms.query("1978 <= year <= 1982")
    command = "n L.n w, gmm(L.n w) noleveleq twostep robust"
    assert_same(run(command, balanced), run(command + " orthogonal", balanced), 1e-6)


def test_backward_deviations_as_instruments(firms):
    balanced = firms.query("1978 <= year <= 1982")
    earlier = balanced.groupby("id")["w"].transform(
        lambda w: w.shift().expanding().mean()
    )
    count = balanced["year"] - 1978
    data = balanced.assign(b=np.sqrt(count / (count + 1)) * (balanced["w"] - earlier))
    assert_same(
        run("n w, gmm(w, lag(1 2) orthogonal) noleveleq orthogonal", data),
        run("n w, gmm(b, lag(1 2)) noleveleq orthogonal", data),
    )


@pytest.mark.parametrize("instrument", ["levels", "differences"])
def test_anderson_hsiao_is_instrumental_variables(gappy, instrument):
    n, w = wide(gappy, "n"), wide(gappy, "w")
    dn = np.diff(n, prepend=np.nan)
    columns = {"y": dn[:, 2:], "x": dn[:, 1:-1], "w": np.diff(w)[:, 1:]}
    columns["z"] = (n if instrument == "levels" else dn)[:, :-2]
    flat = pd.DataFrame({name: v.ravel() for name, v in columns.items()}).dropna()
    model = IV2SLS(flat["y"], flat["w"], flat["x"], flat["z"])
    iv = model.fit(cov_type="clustered", clusters=flat.index // 7)
    fit = panel.anderson_hsiao("n", "w", gappy, instrument=instrument, **KEYS)
    assert fit.nobs == iv.nobs
    assert fit.params.tolist() == pytest.approx(iv.params[["x", "w"]].tolist())
    assert fit.std_errors.tolist() == pytest.approx(iv.std_errors[["x", "w"]].tolist())


@pytest.mark.parametrize("cluster", ["id", "ind", "year"])
def test_fixed_effects_against_linearmodels(gappy, cluster):
    data = gappy.set_index(["id", "year"], drop=False).assign(_cons=1.0)
    model = PanelOLS(data["n"], data[["w", "k", "_cons"]], entity_effects=True)
    for small in (False, True):
        theirs = model.fit(
            cov_type="clustered",
            clusters=data[cluster],
            debiased=small,
            group_debias=small,
            auto_df=False,
            count_effects=small and cluster == "year",
        )
        ours = panel.fixed_effects(
            "n", "w ind k", gappy, cluster=cluster, small=small, **KEYS
        )
        assert ours.dropped == ("ind",)
        assert ours.params.to_numpy() == pytest.approx(theirs.params.to_numpy())
        assert ours.cov.to_numpy() == pytest.approx(theirs.cov.to_numpy())


def test_robust_and_homoskedastic_tests_agree_when_errors_are_white_noise():
    rng = np.random.default_rng(0)
    y, effect = np.zeros((8, 4000)), rng.standard_normal(4000)
    for t in range(1, 8):
        y[t] = 0.3 * y[t - 1] + effect + rng.standard_normal(4000)
    data = pd.DataFrame(y).stack().rename_axis(["year", "id"]).to_frame("y")
    for transform in ("", "orthogonal"):
        command = f"y L.y, gmm(L.y) noleveleq artests(4) {transform}"
        plain, robust = run(command, data), run(command + " robust", data)
        assert plain.std_errors["L.y"] == pytest.approx(
            robust.std_errors["L.y"], rel=0.05
        )
        assert plain.sargan.stat == pytest.approx(plain.hansen.stat, rel=0.1)
        assert plain.ar[1].stat < -30
        for order in (2, 3, 4):
            assert plain.ar[order].stat == pytest.approx(
                robust.ar[order].stat, rel=0.08
            )


def test_row_order_ids_and_the_calendar_do_not_matter(gappy):
    other = gappy.sample(frac=1, random_state=0)
    quarter = pd.PeriodIndex.from_ordinals(other["year"] - 1840, freq="Q")
    other = other.assign(id="firm " + other["id"].astype(str), year=quarter.astype(str))
    assert_same(run(SYSTEM, gappy), run(SYSTEM, other))


@pytest.mark.parametrize("options", ["", "orthogonal", "cluster(id)"])
@pytest.mark.parametrize(
    "instruments", ["gmm(L.n w, lag(1 3)) iv(k)", "gmm(L.n w k, c)"]
)
def test_nine_copies_of_each_firm_cut_the_errors_by_three(gappy, instruments, options):
    """The copies are too many firms for one batch."""
    command = f"n L.n w k, {instruments} twostep robust {options}"
    copies = pd.concat([gappy.assign(id=gappy["id"] + 1000 * n) for n in range(9)])
    one, nine = run(command, gappy), run(command, copies)
    np.testing.assert_allclose(nine.params, one.params, rtol=1e-6)
    np.testing.assert_allclose(3 * nine.std_errors, one.std_errors, rtol=1e-6)
    assert nine.ar[2].stat == pytest.approx(3 * one.ar[2].stat)
    assert nine.hansen.stat == pytest.approx(9 * one.hansen.stat)


def test_a_period_missing_for_every_firm_is_still_a_gap(firms):
    command = "n L.n, gmm(n, lag(2 .)) robust"
    absent = run(command, firms[firms["year"] != 1980])
    blank = run(command, firms.assign(n=firms["n"].where(firms["year"] != 1980)))
    assert_same(absent, blank)
    assert absent.nobs == 891 - 2 * 140


def test_single_observation_firms_change_nothing(firms):
    singles = firms.groupby("id").head(1).eval("id = id + 1000")
    both = pd.concat([firms, singles])
    assert_same(run(SYSTEM, firms), run(SYSTEM, both))
    before, after = (panel.fixed_effects("n", "w", d, **KEYS) for d in (firms, both))
    assert after.params["w"] == pytest.approx(before.params["w"])


def test_units_of_measurement_do_not_matter(firms):
    fit = run(SYSTEM, firms)
    scaled = run(SYSTEM, firms.assign(w=firms["w"] * 1e12, k=firms["k"] * 1e-12))
    units = np.array([1, 1e12, 1e-12, 1])
    assert (scaled.params * units).tolist() == pytest.approx(fit.params.tolist())
    assert (scaled.std_errors * units).tolist() == pytest.approx(
        fit.std_errors.tolist()
    )
    assert scaled.hansen.stat == pytest.approx(fit.hansen.stat)


@pytest.mark.parametrize("transform", ["", "orthogonal"])
def test_collinear_and_constant_regressors_are_dropped_by_name(gappy, transform):
    data = gappy.assign(wk=gappy["w"] - 2 * gappy["k"], size=gappy["ind"] / 7)
    template = "n L.n {0}, gmm(L.n) iv({0}) noleveleq robust " + transform
    fit = run(template.format("size w k wk"), data)
    assert fit.dropped == ("size", "wk")
    assert_same(fit, run(template.format("w k"), data))


def test_clustering_by_firm_is_robust(gappy):
    command = "n L.n w, gmm(L.n, collapse) iv(w) orthogonal twostep"
    assert_same(run(command + " robust", gappy), run(command + " cluster(id)", gappy))


def test_too_many_instruments_warn(firms):
    with pytest.warns(panel.TooManyInstrumentsWarning, match="30 instruments for 9"):
        fit = run("n L.n w k, gmm(L.n) iv(w k) noleveleq cluster(ind)", firms)
    # Stata's values (the test fixtures of StatsPAI), which need its generalized
    # inverse.
    assert fit.hansen.stat == pytest.approx(6.21864, abs=1e-4)
    assert fit.std_errors["L.n"] == pytest.approx(0.1972215, abs=1e-6)


def test_lags_beyond_the_panel_are_noted(firms):
    fit = run("n L.n, gmm(n, lag(20 .)) gmm(w)", firms)
    assert fit.notes == ("gmm(n, lag(20 .)) gives no instruments in this sample.",)


def test_five_yearly_panel_needs_delta(firms):
    data = firms.assign(year=5 * (firms["year"] - 1600))
    with pytest.raises(ValueError, match="delta=5"):
        run(SYSTEM, data)
    assert_same(run(SYSTEM, data, delta=5), run(SYSTEM, firms))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda d: pd.concat([d, d.head(1)]),
            "id 1 appears more than once in year 1977",
        ),
        (lambda d: d.query("year <= 1977"), "too few consecutive periods"),
        (lambda d: d.query("id == 1"), "only one"),
        (lambda d: d.head(0), "no rows"),
        (lambda d: d.assign(k=d["k"] + 1e9), "k is badly scaled"),
        (
            lambda d: d.assign(k=d["k"].where(d.index != 5, -np.inf)),
            "infinite in row 5",
        ),
        (lambda d: d.assign(k=np.nan), "'k' is missing in every row"),
        (lambda d: d.assign(n=d["w"]), "explain n exactly"),
        (lambda d: d.assign(year=d["year"].where(d.index != 5, 19820)), "mistyped"),
        (lambda d: d.assign(n=d["id"]), "n does not vary"),
        (lambda d: d.assign(k=d["k"] * 1e160), "Change its units"),
        (lambda d: d.drop(columns="w"), "no column 'w'"),
    ],
)
def test_bad_data_gets_a_message_naming_the_cause(firms, change, message):
    with pytest.raises(ValueError, match=message):
        run(SYSTEM, change(firms))


def test_an_instrument_set_too_large_for_memory_is_refused():
    index = pd.MultiIndex.from_product([range(20), range(400)], names=["id", "year"])
    data = pd.DataFrame({"y": np.random.default_rng(0).random(len(index))}, index)
    with pytest.raises(ValueError, match="too many instruments.*limit of 2 GB"):
        run("y L.y, gmm(L.y)", data)


@pytest.mark.parametrize("options", ["", "orthogonal", "noleveleq orthogonal"])
def test_the_time_step_is_checked_under_every_transform(firms, options):
    data = firms.assign(before=firms.groupby("id")["n"].shift())
    command = f"n before, gmm(before, collapse) robust {options}"
    five = 5 * (data["year"] - 1600)
    assert_same(run(command, data.assign(year=five), delta=5), run(command, data))
    quarters = pd.PeriodIndex.from_ordinals(4 * (data["year"] - 1970), freq="Q")
    for year, message in [
        (five, "delta=5"),
        (five + data["id"] % 2, "delta=5"),
        (quarters + data["id"].to_numpy() % 4, "frequency='Y'"),
    ]:
        with pytest.raises(ValueError, match=message):
            run(command, data.assign(year=year))
    with pytest.raises(ValueError, match="consecutive periods"):
        run(command, data.assign(n=data["n"].where(data["year"] % 2 == 0)))
    mistyped = data.assign(year=five.mask(data["year"] == 1981, five - 4))
    with pytest.warns(UserWarning, match="usually 5 apart"):
        run(f"n w, iv(w) robust {options}", mistyped)


@pytest.mark.parametrize(
    "index",
    [
        lambda d: d.set_index(["year", "id"]),
        lambda d: d.set_index(["id", "year"], drop=False),
        lambda d: d.set_index(["id", "w", "ind"]),
        lambda d: d.set_index("year").rename_axis("YEAR"),
        lambda d: d.set_index(np.zeros(len(d))),
        lambda d: d.astype({"id": "category", "year": "category"}),
        lambda d: d.convert_dtypes(),
        lambda d: d.assign(year=pd.to_datetime(d["year"].astype(str))).set_index(
            "year"
        ),
        lambda d: d.set_axis(pd.MultiIndex.from_product([d.columns, [""]]), axis=1),
    ],
)
def test_the_index_and_the_types_do_not_matter(firms, index):
    command = "n L.n w if ind != 3 & year > 1977, gmm(L.n, c l(1 2)) iv(w) cluster(ind)"
    data = index(firms)
    before = data.copy()
    fit = run(command, data)
    assert_same(fit, run(command, firms))
    assert fit.predict().index.equals(data.index)
    pd.testing.assert_frame_equal(data, before)


def test_a_firm_identified_by_two_columns(firms):
    data = firms.assign(a=firms["id"] // 10, b=firms["id"] % 10).drop(columns="id")
    fit = panel.xtabond2(SYSTEM, data, entity=["a", "b"], time="year")
    assert_same(fit, run(SYSTEM, firms))
    assert not fit.average_prediction(data, minus=data)["estimate"].any()


def test_a_subset_test_counts_the_instruments_that_its_group_adds(firms):
    base, groups = (
        "n L.n w k i.year, gmm(L.n) two robust",
        ["iv(w k)", "iv(i.year, eq(level))"],
    )
    for extra in (groups, [*groups, "gmm(w, lag(0 1) eq(diff))"]):
        fit = run(" ".join([base, *extra]), firms)
        for group in extra:
            rest = run(" ".join([base, *(g for g in extra if g != group)]), firms)
            added = fit.n_instruments - rest.n_instruments
            assert fit.difference_in_hansen[group].difference.df == added


def test_small_inflates_the_error_variance_of_the_nonrobust_ar_test(firms):
    """The statistic is a total over sqrt(a * variance + b), and b is almost nil here."""
    data = firms.assign(noise=np.random.default_rng(0).standard_normal(len(firms)))
    plain, small = (run(f"n noise, iv(noise) nol {s}", data) for s in ("", "small"))
    ratio = (plain.ar[1].stat / small.ar[1].stat) ** 2
    assert ratio - 1 == pytest.approx(1 / (plain.nobs - 1), rel=0.01)


def test_fixed_effects_too_large_for_memory_are_refused(firms):
    with pytest.raises(ValueError, match="memory limit is 0.001 GB"):
        panel.fixed_effects("n", "w i.ind#i.year", firms, memory_limit=0.001, **KEYS)


def test_rounding_error_is_not_counted_as_an_instrument():
    """The last column is exactly the small difference between the first two."""
    rng = np.random.default_rng(0)
    for _ in range(50):
        a, b, c = rng.standard_normal((3, 500))
        z = np.column_stack([a, a + b / 300, c, b / 300])
        assert len(_algebra.factorize(z.T @ z)[0]) == 3
