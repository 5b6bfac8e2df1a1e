"""`florust.plot`, and the manual's Python."""

import re

import numpy as np
import pytest
from scipy import stats

import florust


def test_the_axis_curves_and_panels_are_the_users():
    """Expected values: pandas's means and SciPy's intervals."""
    swept = {"**.numberOfNodes": [5, 10, 20], "**.initialLoRaSF": [7, 12], "**.sigma": [0, 4]}
    runs = florust.run(florust.Scenario(duration="3h", repeat=3), set=swept).runs
    figure = florust.plot(runs, "sigma", "delivered_percent", "initialLoRaSF", "numberOfNodes")
    assert [axes.get_title() for axes in figure.axes] == [
        f"numberOfNodes = {n}" for n in (5, 10, 20)
    ]

    (low, _, _), (line, _, (bars,)) = figure.axes[2].containers
    part = runs.query("numberOfNodes == 20 and initialLoRaSF == 12")
    samples = part.groupby("sigma")["delivered_percent"]
    assert line.get_xydata() == pytest.approx(samples.mean().reset_index().to_numpy())
    ends = stats.t.interval(0.95, 2, samples.mean(), samples.sem())
    assert np.array(bars.get_segments())[:, :, 1] == pytest.approx(np.transpose(ends))
    assert low.get_marker() != line.get_marker() and low.get_color() != line.get_color()
    with pytest.raises(ValueError, match="no column 'nodes'"):
        florust.plot(runs, x="nodes")
    with pytest.raises(ValueError, match="no column 'sf'"):
        florust.plot(runs, x="sf")

    figure.draw_without_rendering()
    for axes in figure.axes:
        legend = axes.get_legend().get_window_extent()
        assert not legend.overlaps(axes.bbox) and legend.y1 <= figure.bbox.y1


def blocks_of(page):
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    assert blocks
    return compile("\n".join(blocks), page.name, "exec")


def test_the_tutorial_ends_with_a_plot_of_three_rules(project, folder):
    names = {}
    exec(blocks_of(project / "docs/own-algorithm.md"), names)
    labels = [text.get_text() for text in names["figure"].axes[0].get_legend().get_texts()]
    assert labels == ["adr = flora-max", "adr = flora-avg", "adr = Cautious"]
    assert (folder / "rules.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("page", ["docs/python.md", "docs/devices.md", "README.md"])
def test_the_manuals_python_runs(project, page):
    exec(blocks_of(project / page), {})


def test_a_long_legend_leaves_the_chart_its_height():
    swept = {"**.sigma": [0, 1], "**.numberOfNodes": range(1, 6), "**.initialLoRaSF": range(7, 13)}
    figure = florust.run(florust.Scenario(duration="1h"), set=swept).plot(x="sigma")
    figure.draw_without_rendering()
    assert figure.axes[0].bbox.height > 2 * figure.dpi
