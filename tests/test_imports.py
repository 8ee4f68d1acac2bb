import subprocess
import sys


def test_importing_loads_nothing_heavy():
    code = (
        "import sys, lotmode, lotmode.cli; print({'pyomo', 'numba', 'matplotlib', 'scipy', 'pandas'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
