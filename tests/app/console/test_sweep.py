import numpy as np
import pytest

from app.session.live.sweep import Sweep


@pytest.mark.parametrize("width", [500, 1800])
def test_a_spike_of_one_sample_is_drawn_at_its_full_height(qtbot, width):
    from app.console.panels.sweep_plot import SweepPlot

    qtbot.addWidget(plot := SweepPlot())
    plot.resize(width, 450)
    plot.show()
    plot.set_channels(("C3", "C4"))
    sweep, samples = Sweep(2, 1000, 50), np.zeros((12_000, 2), np.float32)
    samples[7777, 1] = 40
    for start in range(0, len(samples), 37):
        chunk = samples[start : start + 37]
        if columns := sweep.feed(100 + (start + len(chunk) - 1) / 1000, chunk):
            plot.add(*columns)
    drawn = plot._pixels.copy()
    rows, columns = np.nonzero(drawn[105:295])
    assert 105 + rows.min() == pytest.approx(300 - 0.4 * 200, abs=1)
    assert columns.mean() / drawn.shape[1] == pytest.approx(0.7777, abs=0.003)
    plot.set_view(range(2), 100)
    assert np.array_equal(plot._pixels, drawn)
