"""The manual's examples work as they are printed, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

from app.cli.arguments import make_parser
from app.cli.main import main
from hardware import Rig, load_rig
from protocols import load_protocol
from tests.analysis import writers
from tests.commands import SHORT_EXAMPLES, simulate
from tests.protocols.written import written

ROOT = Path(__file__).parents[1]
PAGES = {p.name: p.read_text("utf-8") for p in (ROOT / "README.md", *ROOT.glob("docs/*.md"))}
TOUCH = "  - {event: stimulus, duration_s: 0.1, vibrate: [{side: left, level: $increment}]}\n"
QUESTION = "  - {event: ask, duration_s: 1, answer: {choices: [yes, no], right: yes}}\n"
ARMS = "stimulators: {arms: {kind: vibrators, simulated: true}, solenoids: {simulated: true}}"
# Each of these takes over ten seconds, or needs a person. They are only parsed here, and
# the benchmark `manual` runs them.
SLOW = (
    "run ",
    "simulate location",
    "simulate fabric",
    "cohort cohort-data",
    "cohort attention",
    "simulate examples/",
)


def blocks(language):
    fenced = (
        (name, kind, text)
        for name, page in sorted(PAGES.items())
        for kind, text in re.findall(r"^```(\w*)\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    )
    return [(name, text) for name, kind, text in fenced if kind == language]


def commands():
    for _, text in blocks(""):
        for line in re.findall(r"^(?:tactilab|python run\.py) +([^#\n]*)", text, re.MULTILINE):
            if line.strip() not in ("", "test"):
                yield line.strip()


def protocol_around(folder, text):
    """A fragment gets the least that makes it a whole study."""
    if text.startswith("format:"):
        (path := folder / "study.yaml").write_text(text, "utf-8")
        return path
    keys = {"conditions": "[{name: a, felt: yes, side: left, pedestal: 0}]"}
    if text.startswith("staircases:"):
        keys["staircases"], steps = text.removeprefix("staircases:"), TOUCH + QUESTION
    elif text.startswith(("blocks:", "kept:", "analysis:")):
        keys |= dict(re.findall(r"(?ms)^(\w+):(.*?)(?=^\w|\Z)", text))
        steps = TOUCH.replace("$increment", "$stage / 6" if "kept" in keys else "1") + QUESTION
    else:
        steps = textwrap.indent(textwrap.dedent(text), "  ")
        steps = TOUCH.replace("$increment", "1") * ("event: stimulus" not in text) + steps
    return written(folder, 4, **keys, trial=f"\n{steps}")


@pytest.mark.parametrize(("page", "text"), blocks("yaml"), ids=lambda each: each[:24])
def test_a_yaml_example_is_a_rig_or_runs_as_a_study(tmp_path, page, text):
    if set(re.findall(r"^(\w+):", text, re.MULTILINE) or ["step"]) <= set(Rig.model_fields):
        (path := tmp_path / "rig.yaml").write_text(text, "utf-8")
        rig = load_rig(path)
        assert rig.eeg or rig.named_stimulators or rig.responder or rig.also_record
        return
    path = protocol_around(tmp_path, text)
    assert load_protocol(path).name
    options = ["--participant", "P01", "--out", str(tmp_path / "out"), "--seed", "1"]
    if "device: arms" in text:
        (rig := tmp_path / "rig.yaml").write_text(ARMS)
        options += ["--rig", str(rig)]
    options += ["--set", "runs=1", "--set", "blocks.1.each=2"] * ("$runs" in text)
    assert main(["simulate", str(path), *options]) == 0


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A folder with every file that the manual's commands name."""
    folder = tmp_path_factory.mktemp("lab")
    study = next(text for page, text in blocks("yaml") if page == "protocols.md")
    short = study.replace("value: 4", "value: 1").replace("each: 12", "each: 2")
    (folder / "oddball.yaml").write_text(short, "utf-8")
    (folder / "old-study.yaml").write_text(short.replace("format: 4", "format: 3"), "utf-8")
    (folder / "answers.csv").write_text("condition,rt,correct\n" + "a,0.4,1\nb,0.5,0\n" * 9)
    for seed, name in enumerate("abc"):
        data, onsets, codes = writers.eeg(seed, trials=12, step=4.5)
        notes = [(at / 256, f"T{code}") for at, code in zip(onsets, codes, strict=True)]
        writers.write_edf(folder / f"{name}.edf", 256, writers.electrodes(data), notes)
        eeg = writers.stream(
            "Amp", "EEG", 256, "float32", writers.clock(len(data), 256), data, writers.NAMES
        )
        texts = [("standard", "target")[code - 1] for code in codes]
        markers = writers.stream("Cues", "Markers", 0, "string", 5000 + onsets / 256, texts)
        writers.write_xdf(folder / f"run{seed + 1}.xdf", [eeg, markers])
    marks = [("Stimulus", "S  1", at, 1, "") for at in onsets]
    writers.write_brainvision(str(folder / "median"), 256, data, marks, inner="median")
    simulate(folder, "examples/attention", SHORT_EXAMPLES["attention"]).rename(folder / "SESSION")
    for name in "AB":
        short = SHORT_EXAMPLES["oddball"]
        simulate(folder / "sessions", "examples/oddball", short, participant=name)
    shutil.copytree(next((folder / "sessions").glob("*/events.tsv")).parent, folder / "EEG_SESSION")
    return folder


@pytest.mark.parametrize("line", list(commands()))
def test_a_command_works_as_printed(line, lab, monkeypatch):
    arguments = shlex.split(line)
    assert make_parser().parse_args(arguments).handler
    if not line.startswith(SLOW):
        monkeypatch.chdir(lab)
        assert main(arguments) == 0


@pytest.mark.parametrize(("page", "code"), blocks("python"), ids=lambda each: each[:16])
def test_a_python_example_works(page, code, lab, monkeypatch, capsys):
    (script := lab / "example.py").write_text(code)
    monkeypatch.chdir(lab)
    runpy.run_path(str(script))
    assert float(capsys.readouterr().out) > 0


@pytest.mark.parametrize("page", sorted(PAGES))
def test_each_link_leads_to_a_file_and_a_heading(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    for link in re.findall(r"\]\((?!http)([^)]+)\)", PAGES[page]):
        name, _, anchor = link.partition("#")
        target = folder / (name or page)
        assert target.is_file(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
