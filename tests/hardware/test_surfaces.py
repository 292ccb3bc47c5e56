import numpy as np
import pytest

from hardware.surfaces import POINTS, SPECTRA, heights_mm, plate_stl


@pytest.mark.parametrize("name", ["flat", "rough"])
def test_a_plate_is_watertight_and_faces_outwards(name):
    content = plate_stl(heights_mm(SPECTRA[name], 0.15, 0)[:64, :64])
    corners = np.frombuffer(
        content[84:], [("normal", "<f4", 3), ("at", "<f4", (3, 3)), ("", "<u2")]
    )["at"]
    assert int.from_bytes(content[80:84], "little") == len(corners)
    points = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 3)
    edges = [
        (a, b) for face in points.tolist() for a, b in zip(face, face[1:] + face[:1], strict=True)
    ]
    assert len(set(edges)) == len(edges) and set(edges) == {(b, a) for a, b in edges}
    assert np.linalg.det(corners.astype(float)).sum() / 6 == pytest.approx(50 * 50 * 3, rel=0.01)


@pytest.mark.parametrize(("name", "lowest", "highest"), [("medium", 16, 64), ("rough", 32, 255)])
def test_the_heights_have_the_specified_spectrum(name, lowest, highest):
    heights = heights_mm(SPECTRA[name], 0.2, 0)
    power = np.abs(np.fft.fft2(heights))[0, : POINTS // 2] ** 2
    assert heights.std() == pytest.approx(0.2)
    assert list(np.flatnonzero(power > 1e-9)) == list(range(lowest, highest + 1))
    assert power[lowest] / power[2 * lowest] == pytest.approx(2**3)
