import re

import numpy as np
import pytest

from hardware.ati import read_calibration
from hardware.simulated.simulation import CALIBRATION
from protocols import InputError


def test_both_versions_load_in_newtons_and_millimetres(shared_data):
    new, old = (
        read_calibration(shared_data / "force-calibration" / n)
        for n in ("FT30435.cal", "FT9334.cal")
    )
    assert (new.matrix[2, 0], new.matrix[3, 2], new.saturation_v) == pytest.approx(
        (5.11158, 75.03, 9.95)
    )
    assert old.matrix[2, 0] == pytest.approx(-18.49054 / 0.88615981830186)


def test_the_old_formula_reproduces_the_new_matrix(shared_data, tmp_path):
    source = shared_data / "force-calibration" / "FT30435.cal"
    (path := tmp_path / "old.cal").write_text(
        re.sub(r"<UserAxis [^>]*>", "", source.read_text("utf-8"))
    )
    difference = read_calibration(path).matrix - read_calibration(source).matrix
    assert np.abs(difference / np.repeat([1, 1000], 3)[:, None]).max() < 1e-5


@pytest.mark.parametrize("content", ["", "<FTSensor/>", "<FTSensor><Calibration/></FTSensor>"])
def test_another_file_is_refused(tmp_path, content):
    (path := tmp_path / "x.cal").write_text(content)
    with pytest.raises(InputError, match="ATI calibration"):
        read_calibration(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_only_a_file_with_slopes_needs_a_thermistor(tmp_path, encoding):
    text = re.sub(r' HWTempComp="\w+"', "", CALIBRATION.read_text("utf-8"))
    text = text.replace("<Calibration ", '<Calibration HWTempComp="False" ')
    (path := tmp_path / "s.cal").write_text(text, encoding=encoding)
    assert np.array_equal(read_calibration(path).matrix, read_calibration(CALIBRATION).matrix)
    path.write_text(text.replace("</Calibration>", '<GainSlope values="1"/></Calibration>'))
    with pytest.raises(InputError, match="thermistor"):
        read_calibration(path)
