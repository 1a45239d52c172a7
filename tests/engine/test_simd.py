import os
import subprocess
import sys

import pytest

from ppgmonitor.engine.simd import simd_paths, use_simd_path
from ppgmonitor.model import InputError


@pytest.mark.parametrize(("override", "expected"), [("", simd_paths()[0]), ("SCALAR", "scalar")])
def test_the_fastest_path_is_used_unless_the_environment_names_another(override, expected):
    script = "from ppgmonitor.engine.simd import simd_path; print(simd_path())"
    env = {**os.environ, "PPGMONITOR_SIMD": override}
    assert (
        subprocess.check_output([sys.executable, "-c", script], env=env, text=True).strip()
        == expected
    )


def test_a_path_that_the_processor_lacks_is_refused():
    with pytest.raises(InputError, match="scalar on this processor, got 'mmx'"):
        use_simd_path("mmx")
