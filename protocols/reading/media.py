"""Reading a sound as a player plays it, and a picture as a viewer shows it."""

import io
from pathlib import Path
from typing import Any

from protocols.errors import InputError

_MOST_PIXELS = 40_000_000
_LONGEST_S = 600
_COMPRESSED = ("MP3", "OGG")
# Compression rounds a square wave's corners into peaks of up to about this height.
_HIGHEST_PEAK, _HIGHEST_COMPRESSED_PEAK = 1.001, 1.5
_DARK = 40


def read_sound(path: Path) -> tuple[Any, int]:
    """Samples by channels, from -1 to 1, and their rate. Two equal channels are one."""
    import numpy as np
    import soundfile

    try:
        with path.open("rb") as file, soundfile.SoundFile(file) as sound:
            if sound.frames > _LONGEST_S * sound.samplerate or sound.channels > 2:
                raise InputError(f"{path} must be mono or stereo, and at most {_LONGEST_S} s long.")
            samples = sound.read(dtype="float32", always_2d=True)
            rate_hz = sound.samplerate
            highest = _HIGHEST_COMPRESSED_PEAK if sound.format in _COMPRESSED else _HIGHEST_PEAK
    except (soundfile.SoundFileError, OSError) as error:
        raise InputError(f"{path} is no sound that can be read. Save it again as WAV.") from error
    if not len(samples):
        raise InputError(f"{path} holds no sample. Save it again.")
    peak = np.abs(samples).max()
    if not peak <= highest:
        raise InputError(f"{path} exceeds full scale. Save it within -1 to 1.")
    if peak > _HIGHEST_PEAK:
        samples /= peak
    if np.allclose(samples[:, 0], samples[:, -1], rtol=0, atol=1e-3 * peak):
        samples = samples[:, :1]
    return samples, rate_hz


def read_image(path: Path) -> Any:
    """Upright, in sRGB with transparency."""
    from PIL import Image, ImageCms, ImageOps

    try:
        # Given a path, Pillow would map a TIFF into memory, and garble one that is turned.
        with path.open("rb") as file, Image.open(file) as stored:
            if stored.width * stored.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            image = _in_eight_bits(ImageOps.exif_transpose(stored))
            if not (described := stored.info.get("icc_profile")):
                return image.convert("RGBA")
            profile = ImageCms.ImageCmsProfile(io.BytesIO(described))
            return _in_srgb(image, profile)
    except Image.DecompressionBombError as error:
        raise InputError(f"{path} has over {_MOST_PIXELS:,} pixels. Scale it down.") from error
    except (OSError, SyntaxError, ValueError, ImageCms.PyCMSError) as error:
        raise InputError(f"{path} is no image that can be read. Save it again as PNG.") from error


def doubt_about_sound(path: Path) -> str:
    return "" if read_sound(path)[0].any() else "is silent, so it serves only as a sham."


def doubt_about_image(path: Path) -> str:
    import numpy as np
    from PIL import Image

    image = read_image(path)
    if image.getchannel("A").getextrema()[0] > 0:
        return ""
    on_black = Image.alpha_composite(Image.new("RGBA", image.size, "black"), image)
    if np.asarray(on_black)[..., :3].max() > _DARK:
        return ""
    return (
        "is dark on a transparent ground, so it cannot be seen on the black screen. Save it with a "
        "white ground."
    )


def _in_eight_bits(image: Any) -> Any:
    """Pillow would clip the greys of 16 bits, and those from 0 to 1, where a viewer scales them."""
    import numpy as np
    from PIL import Image

    if image.mode != "F" and not image.mode.startswith("I"):
        return image
    greys = np.nan_to_num(np.asarray(image))
    white = 65535 if image.mode != "F" else 1 if greys.max() <= 1 else 255
    scaled = Image.fromarray((greys / white * 255).round().clip(0, 255).astype(np.uint8))
    if (clear := image.info.get("transparency")) is not None:
        scaled.putalpha(Image.fromarray(greys != clear))
    return scaled


def _in_srgb(image: Any, profile: Any) -> Any:
    """Like a viewer, this passes over a profile that is for another kind of picture."""
    from PIL import ImageCms

    plain = image.convert("RGBA")
    mode = {"CMYK": "CMYK", "GRAY": "L", "RGB": "RGB"}.get(profile.profile.xcolor_space.strip())
    if mode != {"CMYK": "CMYK", "L": "L", "LA": "L"}.get(image.mode, "RGB"):
        return plain
    own = image if mode == "CMYK" else plain.convert(mode)
    shown = ImageCms.profileToProfile(
        own, profile, ImageCms.createProfile("sRGB"), outputMode="RGB"
    )
    assert shown
    shown.putalpha(plain.getchannel("A"))
    return shown
