import numpy as np
import pytest

from catalog.errors import InputError
from catalog.science.regression import ordinary, orthogonal


def noisy(rng, n=200, sigma_x=0.3, sigma_y=0.3):
    x = rng.normal(5, 1, n)
    return x + rng.normal(0, sigma_x, n), 1.5 * x - 2 + rng.normal(0, sigma_y, n)


def test_ordinary_is_the_weighted_least_squares_line():
    rng = np.random.default_rng(1)
    (x, y), w = noisy(rng), rng.uniform(0.1, 3, 200)
    line = ordinary(x, y, weights=w)
    assert [line.slope, line.intercept] == pytest.approx(np.polyfit(x, y, 1, w=np.sqrt(w)))
    line = ordinary(x, y, through_origin=True)
    assert (line.slope, line.intercept) == pytest.approx((x @ y / (x @ x), 0))


@pytest.mark.parametrize("ratio", [1e-6, 0.25, 1, 9, 1e6])
@pytest.mark.parametrize("through_origin", [False, True])
def test_orthogonal_is_the_principal_axis_of_the_scaled_points(ratio, through_origin):
    x, y = noisy(np.random.default_rng(2))
    points = np.column_stack([x, y / np.sqrt(ratio)])
    axis = np.linalg.svd(points - (0 if through_origin else points.mean(axis=0)))[2][0]
    line = orthogonal(x, y, variance_ratio=ratio, through_origin=through_origin)
    assert line.slope == pytest.approx(np.sqrt(ratio) * axis[1] / axis[0])


@pytest.mark.parametrize("copies", [1, 4])
def test_orthogonal_intervals_hold_the_truth_where_the_ordinary_slope_is_too_low(copies):
    rng, groups = np.random.default_rng(3), np.repeat(np.arange(200), copies)
    samples = [np.repeat(noisy(rng, sigma_y=0.6), copies, axis=1) for _ in range(300)]
    lines = [orthogonal(x, y, variance_ratio=4, groups=groups) for x, y in samples]
    assert 0.92 <= np.mean([abs(line.slope - 1.5) < 1.96 * line.slope_error for line in lines]) <= 0.98
    assert 0.92 <= np.mean([abs(line.intercept + 2) < 1.96 * line.intercept_error for line in lines]) <= 0.98
    assert np.mean([ordinary(x, y).slope for x, y in samples]) == pytest.approx(1.5 / 1.09, abs=0.01)


def test_too_few_points_give_no_error_or_no_line():
    line = orthogonal([1, 2], [2, 5])
    assert (line.slope, line.slope_error, line.scatter) == (pytest.approx(3), None, None)
    assert orthogonal([1, 2, 3], [4, 4, 4]).slope == 0
    for x, y in ([], []), ([1], [1]), ([2, 2, 2], [1, 2, 3]), ([1, 2], [1, np.nan]), ([0, 1, 0, 1], [0, 0, 9, 9]):
        with pytest.raises(InputError):
            orthogonal(x, y)
