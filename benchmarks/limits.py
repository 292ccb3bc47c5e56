"""How soon input past a limit is refused, and the memory that a large CSV recording takes."""

import subprocess
import sys
import time

import numpy as np
import openpyxl

from tests.analysis.writers import clock, stream, write_xdf
from tests.commands import TACTILAB

PEAK = """
import resource, subprocess, sys
code = subprocess.run(sys.argv[1:], capture_output=True).returncode
print(code, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
PROTOCOL = """
format: 1
name: t
conditions: {conditions}
trial: [{{event: stimulus, duration_s: 1}}{steps}]
blocks: [{{name: run, each: {each}}}]
analysis: {{name: evoked}}
"""


def measure(folder):
    def protocol(name, conditions="[a, b]", steps="", each=1):
        (folder / name).write_text(PROTOCOL.format(conditions=conditions, steps=steps, each=each))
        return "plan", folder / name

    (folder / "c.csv").write_text("name\n" + "".join(f"c{n}\n" for n in range(400_000)))
    sheet = (book := openpyxl.Workbook(write_only=True)).create_sheet()
    for number in range(400_000):
        sheet.append([number])
    book.save(folder / "c.xlsx")
    amplifier = stream("A", "EEG", 250, "float32", clock(99, 250), np.zeros((99, 2)))
    markers = stream("M", "Markers", 0, "string", clock(600_000, 10), np.arange(600_000))
    write_xdf(folder / "events.xdf", [amplifier, markers])
    write_xdf(
        folder / "wide.xdf",
        [stream("A", "EEG", 250, "int16", clock(2000, 250), np.zeros((2000, 5000)))],
    )
    small, large = (recording(folder / f"{rows}.csv", rows) for rows in (1000, 780_000))
    for name, arguments, code in (
        ("A small protocol, for comparison", protocol("small.yaml"), 0),
        ("A table of 400,000 rows", protocol("csv.yaml", "{table: c.csv}"), 2),
        ("The same as a workbook", protocol("xlsx.yaml", "{table: c.xlsx}"), 2),
        (
            "A plan of 2 million events",
            protocol("plan.yaml", steps=", {event: x, duration_s: 1}" * 99, each=10_000),
            2,
        ),
        ("YAML with 300,000 values", protocol("values.yaml", f"[{'a, ' * 300_000}b]"), 2),
        ("A small recording, for comparison", ("inspect", small), 0),
        ("A recording with 5,000 channels", ("inspect", folder / "wide.xdf"), 2),
        ("A recording with 600,000 events", ("inspect", folder / "events.xdf"), 2),
        (f"A CSV recording of {large.stat().st_size / 1e6:.0f} MB", ("inspect", large), 0),
    ):
        seconds, peak_mb = run(arguments, code)
        print(f"{name}: {seconds:.2f} s, {peak_mb:.0f} MB", flush=True)


def recording(path, rows):
    values = np.random.default_rng(0).normal(0, 30, (rows, 5))
    table = np.c_[1.7e9 + np.arange(rows) / 256, values, np.arange(rows) % 500 == 9]
    header = "timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker"
    np.savetxt(path, table, ["%.3f"] * 6 + ["%d"], ",", header=header, comments="")
    return path


def run(arguments, code):
    """Through a small process of its own: a child's peak memory starts at its parent's."""
    start_s = time.monotonic()
    command = [sys.executable, "-S", "-c", PEAK, TACTILAB, *map(str, arguments)]
    found, peak_kb = map(int, subprocess.check_output(command).split())
    assert found == code, arguments
    return time.monotonic() - start_s, peak_kb / 1000
