"""What a lab might install beside Tactilab: a kind of stimulator, and drivers of format 1."""

import os
import shutil
from pathlib import Path

ENTRY_POINTS = """
[tactilab.stimulators]
air-puffs = lab_air_puffs:AirPuffs
zapper = lab_zapper:Zapper
[tactilab.triggers]
mine = lab_format_1:open_triggers
broken = lab_format_1:absent
[tactilab.solenoids]
mine = lab_format_1:Solenoids
[tactilab.vibrators]
mine = lab_format_1:Vibrators
"""


def install(folder, monkeypatch):
    """As pip would, for this process and for those that it starts."""
    (info := folder / "my_lab-1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    for module in Path(__file__).parent.glob("lab_*.py"):
        shutil.copy(module, folder)
    monkeypatch.syspath_prepend(folder)
    paths = filter(None, (str(folder), os.environ.get("PYTHONPATH")))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths))
