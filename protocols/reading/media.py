"""Reading a sound as a player plays it, and a picture as a viewer shows it."""

import io
import logging
from pathlib import Path
from typing import Any

from protocols.errors import InputError

_MOST_PIXELS = 40_000_000
_LONGEST_S = 600
_COMPRESSED = ("MP3", "OGG")
# Compression raises the peaks of a tone by a little, and can double those of a noise.
_HIGHEST_PEAK, _HIGHEST_COMPRESSED_PEAK, _NOTICEABLY_HIGHER = 1.001, 3, 1.1
_DITHER = 2.5 / 2**15
_DARK = 40
_PHOTOMETRIC_TAG, _WHITE_IS_ZERO = 262, 0

_log = logging.getLogger(__name__)


def read_sound(path: Path) -> tuple[Any, int]:
    """Samples by channels, from -1 to 1, and their rate. Two equal channels are one."""
    import numpy as np

    samples, rate_hz, peak = _decoded(path)
    if peak > _HIGHEST_PEAK:
        samples /= peak
    if np.allclose(samples[:, 0], samples[:, -1], rtol=0, atol=max(1e-3 * peak, _DITHER)):
        samples = samples[:, :1]
    return samples, rate_hz


def _decoded(path: Path) -> tuple[Any, int, float]:
    """The samples, their rate and their peak."""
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
    return samples, rate_hz, float(peak)


def read_image(path: Path) -> Any:
    """Upright, in sRGB with transparency."""
    from PIL import Image, ImageCms, ImageOps

    try:
        # Given a path, Pillow would map a TIFF into memory, and garble one that is turned.
        with path.open("rb") as file, Image.open(file) as stored:
            if stored.width * stored.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            image = _in_eight_bits(ImageOps.exif_transpose(stored))
            photometric = getattr(stored, "tag_v2", {}).get(_PHOTOMETRIC_TAG)
            if stored.mode.startswith("I;16") and photometric == _WHITE_IS_ZERO:
                image = ImageOps.invert(image)
            return _in_srgb(image, stored.info.get("icc_profile"))
    except Image.DecompressionBombError as error:
        raise InputError(f"{path} has over {_MOST_PIXELS:,} pixels. Scale it down.") from error
    except (OSError, SyntaxError, ValueError, ImageCms.PyCMSError) as error:
        raise InputError(f"{path} is no image that can be read. Save it again as PNG.") from error


def doubt_about_sound(path: Path) -> str:
    *_, peak = _decoded(path)
    if peak > _NOTICEABLY_HIGHER:
        return (
            f"is played at {1 / peak:.0%} of its strength, because compression has raised its "
            "peaks over full scale. Save it as WAV or FLAC."
        )
    return "" if peak else "is silent, so it serves only as a sham."


def doubt_about_image(path: Path) -> str:
    import numpy as np
    from PIL import Image

    image = read_image(path)
    pixels = np.asarray(image)
    if (pixels == pixels[0, 0]).all():
        return ""
    on_black = Image.alpha_composite(Image.new("RGBA", image.size, "black"), image)
    if np.asarray(on_black)[..., :3].max() > _DARK:
        return ""
    return (
        "is so dark that it cannot be seen on the black screen. If its ground is transparent, save "
        "it with a white one."
    )


def _in_eight_bits(image: Any) -> Any:
    """Pillow would clip the greys of 16 bits, and those from 0 to 1, where a viewer scales them."""
    import numpy as np
    from PIL import Image

    if image.mode != "F" and not image.mode.startswith("I"):
        return image
    greys = np.nan_to_num(np.asarray(image))
    if image.mode == "I" and not 0 <= greys.min() <= greys.max() <= 65535:
        raise ValueError("Viewers do not agree on the greys of signed numbers, or of 32 bits.")
    white = 65535 if image.mode != "F" else 1 if greys.max() <= 1 else 255
    scaled = Image.fromarray((greys / white * 255).round().clip(0, 255).astype(np.uint8))
    if (clear := image.info.get("transparency")) is not None:
        scaled.putalpha(Image.fromarray(greys != clear))
    return scaled


def _in_srgb(image: Any, described: bytes | None) -> Any:
    """Like a viewer, this passes over a profile that is damaged, or for another kind of picture."""
    from PIL import ImageCms

    plain = image.convert("RGBA")
    if not described:
        return plain
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(described))
    except OSError as error:
        _log.warning("A picture's colour profile is damaged, and is not applied: %s", error)
        return plain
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
