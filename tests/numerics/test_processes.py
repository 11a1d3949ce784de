"""Start-up, caches and interrupts, each in processes of their own."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import sktime_lsgt

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def python(*arguments, **options):
    return subprocess.Popen([sys.executable, *arguments], **PIPES, **options)


def finish(process):
    out, err = process.communicate(timeout=600)
    assert process.returncode == 0, err
    return out, err


def test_importing_compiles_nothing():
    code = """
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    import sktime_lsgt
print(len(recorder.buffer))
"""
    assert finish(python("-c", code))[0] == "0\n"


@pytest.mark.slow
def test_processes_share_a_cold_cache(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    cold = [finish(each) for each in [python("-m", "sktime_lsgt", env=env) for _ in range(2)]]
    out, err = finish(python("-m", "sktime_lsgt", env=env))
    assert "1961-12" in out and all(each == out for each, _ in cold)
    assert max(each.count("compiling") for _, each in cold) == 1
    assert "compiling" not in err


@pytest.mark.slow
def test_a_read_only_install_without_a_home(tmp_path):
    package = tmp_path / "sktime_lsgt"
    shutil.copytree(Path(sktime_lsgt.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    # A file in the place of each cache folder stops even root from writing there.
    for folder in [package, *(each for each in package.iterdir() if each.is_dir())]:
        (folder / "__pycache__").touch()
    blocked = str(package / "__pycache__")
    env = os.environ | {"HOME": blocked, "XDG_CACHE_HOME": blocked}
    env.pop("NUMBA_CACHE_DIR", None)
    out, err = finish(python("-m", "sktime_lsgt", cwd=tmp_path, env=env))
    assert "1961-12" in out and "Set NUMBA_CACHE_DIR" in err


KERNEL = """
from sktime_lsgt._numerics.compile import entry_point

@entry_point
def double(x):
    return 2 * x
"""
# Root may write anywhere, so these refuse where numba would be refused.
READ_ONLY = (
    "import tempfile\ndef refuse(*_, **__): raise PermissionError\ntempfile.TemporaryFile = refuse"
)
DISK_FULL = "import os\ndef refuse(*_): raise OSError(28, 'No space left')\nos.replace = refuse"


def compiles(folder, prelude=""):
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    out, err = finish(
        python("-c", f"import tiny\n{prelude}\nprint(tiny.double(2))", cwd=folder, env=env)
    )
    assert out == "4\n"
    return "compiling" in err


@pytest.mark.slow
def test_the_cache_survives_a_full_disk_a_read_only_folder_and_damage(tmp_path):
    (tmp_path / "tiny.py").write_text(KERNEL)
    assert compiles(tmp_path, DISK_FULL)
    assert compiles(tmp_path)
    assert not compiles(tmp_path, READ_ONLY)
    for pattern in "*.nbi", "*.nbc":
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(b"")
        assert compiles(tmp_path)
    assert not compiles(tmp_path)


@pytest.mark.slow
def test_a_failed_write_never_points_one_signature_at_anothers_code(tmp_path):
    (tmp_path / "tiny.py").write_text(KERNEL)
    assert compiles(tmp_path, "tiny.double(0.5)\nprint(4)\nraise SystemExit")
    # Room for an index, but not for code.
    limit = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (2500, 2500))"
    assert compiles(tmp_path, limit)
    assert compiles(tmp_path)
    assert not compiles(tmp_path, "assert tiny.double(0.5) == 1")


@pytest.mark.slow
def test_an_upgrade_after_the_import_does_not_get_the_old_code(tmp_path):
    package = tmp_path / "sktime_lsgt"
    shutil.copytree(Path(sktime_lsgt.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    (tmp_path / "tiny.py").write_text(KERNEL)
    assert compiles(tmp_path, "open('sktime_lsgt/_model/states.py', 'a').write('# New.')")
    assert compiles(tmp_path)
    assert not compiles(tmp_path)


@pytest.mark.slow
def test_one_flag_compiles_everything(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    finish(python("-m", "sktime_lsgt", "--compile", env=env))
    code = """
from tests.support.series import *
fit(panel(), preset="paper").predict_samples([1])
fit(panel().round(), likelihood="counts", point="mean").predict([1])
fit(monthly(100 + 30 * wave(60))).predict_components([1])
fit(noisy(profile(hours(10))), n_samples=16).predict_samples([1])
"""
    assert "compiling" not in finish(python("-c", code, env=env, cwd=Path(__file__).parents[2]))[1]


def test_a_disabled_compiler_is_named():
    process = python("-m", "sktime_lsgt", env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert "RuntimeError: sktime_lsgt cannot run with NUMBA_DISABLE_JIT" in process.communicate()[1]


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGINT for child processes.")
def test_ctrl_c_stops_a_fit_that_would_take_an_hour():
    code = """
import signal, numpy as np
from sktime_lsgt import LSGTForecaster
signal.signal(signal.SIGINT, signal.default_int_handler)
y = 100 + np.random.default_rng(0).normal(size=10_000)
LSGTForecaster().fit(y[:20])
print("ready", flush=True)
LSGTForecaster(n_burnin=1_000_000).fit(y)
"""
    with python("-c", code) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            err = process.communicate(timeout=30)[1]
        finally:
            process.kill()
    assert "KeyboardInterrupt" in err and "run_sweeps" in err
