"""Cues in any script are shaped, ordered and wrapped, and what cannot be read is named."""

import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from app.console.panels.mirror import Mirror
from app.session.briefing import briefing_without_rig
from app.session.screen.scene import Scene
from app.session.screen.typesetting import Typeset, has_a_font
from protocols import compile_plan, load_protocol
from protocols.model.answers.choices import BETWEEN_CHOICES

pytestmark = pytest.mark.usefixtures("qapp")
JAPANESE = "振動を感じたら、できるだけ速く左のキーを押してください。" * 3
THAI = "กรุณากดปุ่มซ้ายเมื่อรู้สึกถึงการสั่นสะเทือน" * 3


def typeset(text, part="text"):
    if not all(map(has_a_font, text)):
        pytest.skip("this computer has no font for the script")
    return Typeset(Scene(**{part: text}).captions[0])


def glyphs(text):
    runs = typeset(text).paragraphs[0].layout.glyphRuns()
    return [glyph for run in runs for glyph in run.glyphIndexes()]


def places_of(characters, text, part="text"):
    """From the left."""
    layout = typeset(text, part).paragraphs[0].layout
    runs = (layout.glyphRuns(layout.text().index(each), 1)[0] for each in characters)
    return [run.positions()[0].x() for run in runs]


def test_hebrew_reads_from_the_right_and_ends_with_its_question_mark_on_the_left():
    first, later, mark = places_of("הט?", "הרגשת רטט?")
    assert first > later > mark


def test_arabic_letters_join_and_devanagari_forms_its_conjuncts():
    assert not set(glyphs("شعر")) & {glyphs("ش")[0], glyphs("ع")[0]}
    assert len(glyphs("क्ष")) == 1


@pytest.mark.parametrize("text", [JAPANESE, THAI, "x" * 200], ids=["Japanese", "Thai", "one word"])
def test_text_without_spaces_is_wrapped_within_the_screen(text):
    cue = typeset(text)
    assert cue.fits and cue.width <= 1.2 and cue.paragraphs[0].layout.lineCount() > 1
    ink = np.asarray(cue.picture(768))[..., 3]
    assert ink.any() and not ink[[0, -1]].any() and not ink[:, [0, -1]].any()


@pytest.mark.parametrize(
    "ends", [("Not at all pleasant", "Extremely pleasant"), ("בכלל לא", "מאוד")]
)
def test_a_scale_of_seven_stays_on_one_line_in_the_order_of_its_keys(ends):
    scale = BETWEEN_CHOICES.join([ends[0], *"1234567", ends[1]])
    assert typeset(scale, "legend").paragraphs[0].layout.lineCount() == 1
    places = places_of([ends[0], *"1234567", ends[1]], scale, "legend")
    assert places == sorted(places)


def warnings_for(tmp_path, step):
    (path := tmp_path / "cues.yaml").write_text(
        "format: 4\nname: cues\nconditions: [{name: a}]\nblocks: [{name: main, each: 2}]\n"
        f"trial: [{{event: stimulus, duration_s: 1, {step}}}]\nanalysis: {{name: average}}\n",
        "utf-8",
    )
    protocol = load_protocol(path)
    return " ".join(briefing_without_rig(protocol, compile_plan(protocol, 0)).warnings)


def test_what_a_participant_could_not_see_is_named_before_the_session(tmp_path):
    assert "U+0378" in warnings_for(tmp_path, 'text: "Left \\u0378"')
    assert "does not fit" in warnings_for(tmp_path, 'show: cross, text: "' + "a\\n" * 30 + '"')
    assert warnings_for(tmp_path, "text: Слева") == ""
    drawing = Image.new("RGBA", (20, 20))
    drawing.putpixel((3, 3), (0, 0, 0, 255))
    drawing.save(tmp_path / "hand.png")
    assert "'hand.png' is so dark" in warnings_for(tmp_path, "image: hand.png")


SCREEN = """
import sys
from app.session.screen.psychopy_display import PsychoPyDisplay, Scene, ScreenConfig, Typeset
scene = Scene.model_validate_json(sys.stdin.buffer.read())
display = PsychoPyDisplay(ScreenConfig(fullscreen=False), [scene])
Typeset.__init__ = None
display.draw(scene, patch=False)
display._window._getFrame(buffer="back").save(sys.argv[1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Xvfb gives a window's pixels")
def test_the_window_draws_text_that_was_set_beforehand_and_the_mirror_shows_the_same(tmp_path):
    scene = Scene(text=f"هل شعرت بالاهتزاز؟\n{JAPANESE}\nLeft", text_colour="yellow")
    command = [sys.executable, "-c", SCREEN, tmp_path / "screen.png"]
    subprocess.run(command, input=scene.model_dump_json().encode(), check=True)
    screen = Image.open(tmp_path / "screen.png")
    mirror = Mirror()
    mirror.setFixedSize(*screen.size)
    mirror.show_scene(scene)
    mirror.grab().save(str(tmp_path / "mirror.png"))
    pictures = screen, Image.open(tmp_path / "mirror.png")
    shown, mirrored = (np.asarray(each.convert("RGB").reduce(2)).ravel() for each in pictures)
    assert np.corrcoef(shown, mirrored)[0, 1] > 0.9
