"""The texture study's three plates, as printable solids."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

SIDE_MM = 50.0
BASE_MM = 3.0
HURST = 0.5
# The finest waves, 256 across the plate, need two points each.
POINTS = 512


@dataclass(frozen=True)
class Spectrum:
    """Wavenumbers in cycles per plate: flat from `lowest` to `roll_off`, falling to `highest`."""

    lowest: float
    roll_off: float
    highest: float


SPECTRA = {"flat": None, "medium": Spectrum(16, 16, 64), "rough": Spectrum(32, 32, 256)}


def heights_mm(spectrum: Spectrum | None, rms_mm: float, seed: int) -> NDArray[np.float64]:
    """A self-affine height map with random phases, centred on zero."""
    if spectrum is None:
        return np.zeros((2, 2))
    cycles = np.fft.fftfreq(POINTS, 1 / POINTS)
    wavenumber = np.hypot(*np.meshgrid(cycles, cycles))
    power = np.maximum(wavenumber / spectrum.roll_off, 1) ** (-2 * (1 + HURST))
    power[(wavenumber < spectrum.lowest) | (wavenumber > spectrum.highest)] = 0
    noise = np.fft.fft2(np.random.default_rng(seed).standard_normal((POINTS, POINTS)))
    heights = np.fft.ifft2(np.sqrt(power) * np.exp(1j * np.angle(noise))).real
    return heights * rms_mm / heights.std()


def plate_stl(heights: NDArray[np.float64]) -> bytes:
    """A watertight binary STL in millimetres, whose mean surface is `BASE_MM` above the bed."""
    size = len(heights)
    x, y = np.meshgrid(*[np.linspace(0, SIDE_MM, size)] * 2, indexing="ij")
    top = np.stack([x, y, heights + BASE_MM], axis=-1)
    rim = np.concatenate([top[:-1, 0], top[-1, :-1], top[:0:-1, -1], top[0, :0:-1]])
    foot = rim * (1, 1, 0)
    next_rim, next_foot = np.roll(rim, -1, axis=0), np.roll(foot, -1, axis=0)
    centre = np.broadcast_to((SIDE_MM / 2, SIDE_MM / 2, 0), foot.shape)
    faces = [
        (top[:-1, :-1], top[1:, :-1], top[1:, 1:]),
        (top[:-1, :-1], top[1:, 1:], top[:-1, 1:]),
        (foot, next_foot, next_rim),
        (foot, next_rim, rim),
        (centre, next_foot, foot),
    ]
    corners = np.concatenate([np.stack(face, axis=-2).reshape(-1, 3, 3) for face in faces])
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    records = np.zeros(
        len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")]
    )
    records["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    records["corners"] = corners
    header = b"Tactilab texture plate, millimetres".ljust(80)
    return header + struct.pack("<I", len(records)) + records.tobytes()
