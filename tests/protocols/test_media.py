"""Sounds and pictures as people save them."""

import numpy as np
import pytest
import soundfile
from PIL import Image, ImageCms

from protocols import InputError
from protocols.reading.files import doubts_about_files
from protocols.reading.media import read_image, read_sound

RATE_HZ = 44_100
TONE = np.sin(2 * np.pi * 440 * np.arange(RATE_HZ // 5) / RATE_HZ)


@pytest.mark.parametrize("name", ["beep.mp3", "beep.ogg"])
@pytest.mark.parametrize("wave", [TONE, np.sign(TONE)], ids=["sine", "square"])
def test_a_compressed_file_that_decodes_over_full_scale_plays_within_it(tmp_path, name, wave):
    soundfile.write(path := tmp_path / name, wave, RATE_HZ)
    decoded, _ = soundfile.read(path)
    assert np.abs(decoded).max() > 1.001
    assert read_sound(path)[0][:, 0] == pytest.approx(decoded / np.abs(decoded).max(), abs=1e-5)


@pytest.mark.parametrize("name", ["both.wav", "both.mp3"])
def test_two_equal_channels_are_one_and_two_others_stay_two(tmp_path, name):
    for other, channels in ((0.5, 1), (0.45, 2)):
        soundfile.write(path := tmp_path / name, np.c_[0.5 * TONE, other * TONE], RATE_HZ)
        assert read_sound(path)[0].shape[1] == channels


def test_a_silent_file_is_a_sham_and_is_named(tmp_path):
    soundfile.write(path := tmp_path / "sham.wav", 0 * TONE, RATE_HZ)
    assert read_sound(path)[0].shape == (len(TONE), 1)
    assert "'sham.wav' is silent" in next(doubts_about_files({"sham.wav": path}))


def test_noise_that_compression_has_made_much_weaker_is_named(tmp_path):
    noise = np.random.default_rng(0).uniform(-1, 1, RATE_HZ)
    soundfile.write(path := tmp_path / "noise.ogg", noise, RATE_HZ)
    assert np.abs(read_sound(path)[0]).max() == 1
    assert "% of its strength" in next(doubts_about_files({"noise.ogg": path}))


def palette():
    image = Image.new("P", (2, 1), 1)
    image.putpalette([0, 0, 0, 200, 30, 30])
    return image


@pytest.mark.parametrize(
    ("name", "image", "options", "expected"),
    [
        ("grey.png", Image.new("I;16", (2, 1), 32896), {}, (128, 128, 128, 255)),
        ("grey.tif", Image.new("I;16B", (2, 1), 32896), {}, (128, 128, 128, 255)),
        ("float.tif", Image.new("F", (2, 1), 0.5), {}, (128, 128, 128, 255)),
        ("negative.tif", Image.new("I;16", (2, 1), 0), {"tiffinfo": {262: 0, 274: 6}}, (255,) * 4),
        ("damaged.png", Image.new("RGB", (2, 1), "red"), {"icc_profile": b"x"}, (255, 0, 0, 255)),
        ("palette.png", palette(), {}, (200, 30, 30, 255)),
        ("clear.png", palette(), {"transparency": 1}, (200, 30, 30, 0)),
        ("print.jpg", Image.new("CMYK", (2, 1), (0, 255, 255, 0)), {}, (255, 0, 0, 255)),
        (
            "profile.png",
            Image.new("RGBA", (2, 1), (9, 99, 199, 77)),
            {"icc_profile": ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()},
            (9, 99, 199, 77),
        ),
    ],
)
def test_a_picture_has_a_viewers_colours_and_is_upright(tmp_path, name, image, options, expected):
    turned = Image.Exif()
    turned[0x0112] = 6
    image.save(tmp_path / name, exif=turned, **options)
    shown = read_image(tmp_path / name)
    assert shown.size == (1, 2)
    assert shown.getpixel((0, 0)) == pytest.approx(expected, abs=2)


@pytest.mark.parametrize("grey", [2**24, -5])
def test_a_picture_whose_greys_would_be_clipped_is_refused(tmp_path, grey):
    Image.new("I", (4, 4), grey).save(path := tmp_path / "deep.tif")
    with pytest.raises(InputError, match="Save it again as PNG"):
        read_image(path)
