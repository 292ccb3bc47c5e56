"""The head map's labels are whole, and lie on nothing else."""

from itertools import combinations

import mne
import pytest
from PyQt6.QtCore import QRectF

from app.console.panels.head_map import HeadMap
from app.session.live.messages import Layout
from protocols.formats.montage import flatten, positions

CAPS = {
    8: ["T7", "C5", "C3", "C1", "Cz", "C2", "C4", "T8"],
    12: ["Fp1", "Fp2", "Fz", "FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz", "Oz"],
    **{n: mne.channels.make_standard_montage(f"biosemi{n}").ch_names for n in (16, 32, 64)},
    128: [f"E{number}" for number in range(1, 129)],
}


def head_map(count, size, is_small=False):
    names = CAPS[count]
    head = HeadMap(is_small)
    head.resize(*size)
    places = {name: flatten(place) for name, place in positions(names).items()}
    head.set_layout(Layout(names=names, places=places, rate_hz=250))
    head.set_states(names, ["flat", "noisy", *["good"] * (count - 3), "loose"])
    head.impedances_kohm = dict.fromkeys(names, 12)
    return head


@pytest.mark.parametrize("count", CAPS)
@pytest.mark.parametrize("size", [(110, 110), (330, 200), (480, 330), (900, 700)])
def test_no_label_is_clipped_or_overprinted(qapp, count, size):
    drawing = head_map(count, size, is_small=size[0] < 330).drawing()
    boxes = [box for _, box in drawing.labels.values()]
    assert all(QRectF(0, 0, *size).contains(box) for box in boxes)
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))
    assert not any(box.intersects(own) for box in boxes for own in drawing.shown_symbols.values())
    bad = {*CAPS[count][:2], CAPS[count][-1]}
    assert bad <= drawing.labels.keys() and bad <= drawing.shown_symbols.keys()
    if size[1] == 700 or (size[1] == 330 and count <= 64):
        assert len(boxes) == count
