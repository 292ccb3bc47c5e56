"""A report's links, the files of its figures, and its methods paragraph."""

import csv
import re
from xml.etree import ElementTree

import numpy as np

from analysis import analyze_session
from analysis.report import figures
from app.session.request import Request
from app.session.simulation.offline import record_simulation
from hardware import load_rig
from protocols import load_protocol
from protocols.formats.rig_timing import Measured
from tests.commands import SHORT_EXAMPLES


def test_a_figures_table_has_the_numbers_that_it_draws():
    figure, (lines, bars, heat) = figures.panels(1, 3)
    lines.plot([0.1, 0.2], [5, np.nan], label="=weak")
    lines.fill_between([0.1, 0.2], [4, 1], [6, 3])
    lines.axhline(0)
    lines.set(title="C3", xlabel="s", ylabel="µV")
    bars.bar([-0.2, 0.8], [2, 3], 0.4, yerr=[0.5, 1], label="wool")
    bars.set_xticks([0, 1], ["mu", "beta"])
    figures.heat_map(heat, [[1, 2], [3, 4]], ["top", "bottom"], ["left", "right"])
    lines = figures.picture(figure, "").files["tsv"].decode().splitlines()
    rows = [" ".join(row).replace(" n/a", "") for row in csv.reader(lines[1:], delimiter="\t")]
    assert rows[:2] == ["C3 '=weak s µV 0.1 5", "C3 '=weak s µV 0.2"] and len(rows) == 16
    assert {"C3 interval 1, high s µV 0.2 3", "2 wool beta 3", "2 interval 1, low mu 1.5"} < {*rows}
    assert {"3 colour right top 2", "3 colour left bottom 3"} < {*rows}


def test_every_link_leads_somewhere_and_the_methods_say_what_was_run(tmp_path):
    delay = Measured(
        date="2026-01-05", delay_ms=12.3, jitter_ms=0.4, stimuli=50, channel="AUX", simulated=True
    )
    rig = load_rig("simulated").model_copy(update={"timing": {"vibrators/right": delay}})
    protocol = load_protocol("examples/oddball", SHORT_EXAMPLES["oddball"])
    request = Request(
        protocol, rig, "P01", tmp_path, 1, levels={"right": 0.7}, bad_channels=("Oz",)
    )
    results = analyze_session(folder := record_simulation(request, max_trials=30))
    page = (folder / "report.html").read_text("utf-8")
    links = set(re.findall(r'href="([^"]+)"', page))
    assert {link[1:] for link in links if link[0] == "#"} == set(re.findall(r' id="([^"]+)"', page))
    assert len([link for link in links if link.endswith(".svg")]) == page.count("<img") > 1
    for path in (folder / link for link in links if link[0] != "#"):
        if path.suffix == ".svg":
            assert len(ElementTree.parse(path).findall(".//{*}text")) > 2
        assert path.read_bytes().startswith(b"%PDF") == (path.suffix == ".pdf")
    assert (folder / "methods.txt").read_text("utf-8") == results["methods"] + "\n"
    for fact in (
        "These data are simulated",
        "Of 40 planned trials, 30 were completed, in 2 blocks",
        "vibrators driven by a sound card (simulated)",
        "70% of the rig's cap (right)",
        "12 channels at 250 Hz",
        "12.3 ms (SD 0.4 ms) for vibrators/right",
        "Oz (marked bad)",
        "0.5–30 Hz",
        f"NumPy {np.__version__}",
    ):
        assert fact in results["methods"]


def test_a_curve_over_names_is_saved_with_those_names():
    figure, (axes,) = figures.panels()
    axes.plot(["0–100", "100–200", "5"], [3, 4, 6])
    rows = figures.picture(figure, "").files["tsv"].decode().splitlines()[1:]
    assert [row.split("\t")[4:6] for row in rows] == [["0–100", "3"], ["100–200", "4"], ["5", "6"]]
