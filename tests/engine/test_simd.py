import os
import platform
import shutil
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


WHOLE_ENGINE = """
from ppgmonitor import filters as f
from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.engine import join_results, run
from ppgmonitor.engine.simd import simd_path

for kind in f.STAGE_TYPES.values():
    f.Filter(kind(), 100).process(range(200))
beats = join_results(run(simulate(Scenario(duration_s=15)))).beats
print(simd_path(), len(beats))
"""


@pytest.mark.skipif(
    platform.machine() != "x86_64" or shutil.which("qemu-x86_64") is None,
    reason="needs x86-64 Linux with qemu-user",
)
def test_the_built_module_runs_on_a_processor_without_avx():
    command = ["qemu-x86_64", "-cpu", "Nehalem", sys.executable, "-c", WHOLE_ENGINE]
    # OpenBLAS may have been told to use this computer's instructions.
    env = {k: v for k, v in os.environ.items() if k not in ("PPGMONITOR_SIMD", "OPENBLAS_CORETYPE")}
    path, beats = subprocess.check_output(command, env=env, text=True).split()
    assert path == "SSE4.2"
    assert int(beats) > 10
