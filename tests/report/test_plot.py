from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from hoomd_pgop import plot

NAMES = ("Oh", "D3h")


@pytest.fixture
def ax():
    return Figure().subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_time_series_draws_each_group_and_marks_each_onset(ax):
    values = np.array([[0.2, 0.3], [0.4, 0.5], [0.6, 0.7]])
    events = [SimpleNamespace(step=s, detected_step=s + 5) for s in (10, 20)]
    assert plot.time_series([0, 10, 20], values, NAMES, events, ax=ax) is ax
    np.testing.assert_array_equal([line.get_ydata() for line in ax.lines[:2]], values.T)
    assert [line.get_xdata()[0] for line in ax.lines[2:]] == [10, 20]
    assert legend(ax) == [*NAMES, "onset", "until detected"]


def test_order_map_puts_the_first_group_on_x_and_skips_missing_values(ax):
    plot.order_map([[0.9, 0.4], [np.nan, np.nan], [0.2, 0.8]], NAMES, ax=ax)
    np.testing.assert_array_equal(ax.collections[0].get_offsets(), [[0.9, 0.4], [0.2, 0.8]])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("PGOP Oh", "PGOP D3h")


def test_distributions_count_a_value_rounded_above_one(ax):
    plot.distributions([0.11, 1.0000001, np.nan], "Oh", ax=ax)
    density, edges, _ = ax.patches[0].get_data()
    np.testing.assert_allclose((density * np.diff(edges))[[5, -1]], 0.5)


@pytest.mark.filterwarnings("error")
def test_no_values_give_empty_pictures(ax):
    plot.time_series([], [], NAMES, ax=ax)
    plot.order_map(np.empty((0, 2)), NAMES, ax=ax)
    plot.distributions(np.full((3, 2), np.nan), NAMES, ax=ax)
    assert len(ax.collections[0].get_offsets()) == 0
    assert not ax.patches[0].get_data().values.any()


def test_without_axes_a_new_figure_is_made():
    pyplot.switch_backend("agg")
    figure = plot.distributions([[0.5, 0.5]], NAMES).figure
    assert figure is pyplot.gcf()
    pyplot.close(figure)


def test_mismatched_shapes_are_named(ax):
    with pytest.raises(ValueError, match="needs two groups"):
        plot.order_map([[0.5]], ["Oh"], ax=ax)
    with pytest.raises(ValueError, match=r"shape \(1, 3\)"):
        plot.distributions([[0.1, 0.2, 0.3]], NAMES, ax=ax)
    with pytest.raises(ValueError, match="values has 1 rows"):
        plot.time_series([0, 1], [[0.1, 0.2]], NAMES, ax=ax)
