"""Bad input names its cause, and exceptions reach the caller."""

import gc
import os
import pydoc
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from problem import RECORDS, STEPS, Problem, expected, sweep

import revolver
from revolver import RevolveError


@pytest.mark.parametrize(
    "keywords, kind, words",
    [
        ({"n_checkpoints": 0}, ValueError, "n_checkpoints is 0"),
        ({"n_checkpoints": -1}, ValueError, "n_checkpoints is -1"),
        ({"n_checkpoints": 2.5}, TypeError, "n_checkpoints is 2.5"),
        ({"n_timesteps": -1}, ValueError, "n_timesteps is -1"),
        ({"n_timesteps": 2**64 + 5}, ValueError, "n_timesteps"),
        ({"n_checkpoints": 3, "ram_bytes": 4096}, ValueError, "both"),
        ({"ram_bytes": 0}, ValueError, "ram_bytes is 0"),
        ({"ram_bytes": 10}, RevolveError, "one checkpoint takes 216"),
        ({"ram_bytes": "lots"}, RevolveError, "lots"),
        ({"ram": "1G"}, TypeError, "'ram' is not a keyword"),
        ({"reverse_needs": "record"}, ValueError, "record"),
        ({"reverse_needs": "records"}, ValueError, "record_shape"),
        ({**RECORDS, "record_shape": (4, -6)}, ValueError, "record_shape"),
        ({**RECORDS, "record_dtype": object}, TypeError, "record_dtype"),
        ({"pipeline": True}, RevolveError, "records contract"),
        ({"verify": "no"}, TypeError, "verify"),
        ({"copy_cost": -1}, RevolveError, "copy_cost"),
        ({"disk_dir": "a\0b"}, ValueError, "NUL"),
        ({"disk_dir": "/no/such/folder", "ram_bytes": 300}, RevolveError, "/no/such/folder"),
        ({"data": [[1.0]]}, TypeError, "data"),
        ({"compression_params": {"scheme": "zip"}}, ValueError, "zip"),
        ({"compression_params": "lz4"}, TypeError, "must be a dict"),
        ({"compression_params": {"scheme": "zfp", "rate": 8, "tolerance": 1e-9}}, ValueError, "rate and tolerance"),
        ({"compression_params": {"scheme": "zfp", "tolerence": 1e-9}}, ValueError, "tolerence"),
        ({"compression_params": {"scheme": "custom"}}, TypeError, "compressor"),
    ],
)
def test_bad_arguments(keywords, kind, words):
    with pytest.raises(kind, match=words):
        revolver.Revolver(*Problem().arguments, **{"n_timesteps": STEPS, **keywords})


def test_bad_objects():
    problem = Problem()
    with pytest.raises(TypeError, match="rev_operator is a str"):
        revolver.Revolver(problem, problem.operators[0], "reverse", 3, STEPS)
    with pytest.raises(TypeError, match="save and load"):
        revolver.Revolver(np.zeros(3), *problem.operators, 3, STEPS)
    with pytest.raises(TypeError, match="the last step"):
        revolver.Revolver(*problem.arguments, 3, None).apply_forward()
    problem.size -= 1
    with pytest.raises(ValueError, match="more than its size, 26"):
        revolver.Revolver(*problem.arguments, 3, STEPS).apply_forward()


@pytest.mark.parametrize("name", ["get_data", "get_data_location"])
def test_lists_that_differ(name):
    problem = Problem()
    setattr(problem, name, lambda timestep: [problem.u])
    with pytest.raises(ValueError, match="get_data_location lists arrays of"):
        sweep(revolver.Revolver(*problem.arguments, 3, STEPS))


def test_an_array_of_another_kind():
    problem = Problem()
    problem.memory = np.zeros(3, np.int32)
    with pytest.raises(TypeError, match="int32, which its dtype, float64, cannot restore"):
        revolver.Revolver(*problem.arguments, 3, STEPS).apply_forward()


def test_the_help_that_errors_point_to():
    assert "record_shape" in pydoc.render_doc(revolver.Settings)


def test_calls_out_of_order_change_nothing():
    problem = Problem()
    reverse = problem.operators[1].apply

    def reenter(**keywords):
        for call in run.apply_reverse, run.reset, run.close:
            with pytest.raises(RevolveError, match="a sweep is running"):
                call()
        reverse(**keywords)

    problem.operators[1].apply = reenter
    run = revolver.Revolver(*problem.arguments, 3, STEPS)
    with pytest.raises(RevolveError, match="call apply_forward first"):
        run.apply_reverse()
    with pytest.raises(RevolveError, match="needs a run folder"):
        run.suspend()
    sweep(run).close()
    with pytest.raises(RevolveError, match="closed"):
        run.reset()
    assert_array_equal(problem.gradient, expected())


def test_verify_finds_a_forgotten_array():
    problem = Problem()
    problem.get_data = problem.get_data_location = lambda timestep: problem.u
    with pytest.raises(RevolveError, match="step"):
        sweep(revolver.Revolver(*problem.arguments, 3, STEPS, verify=True))


@pytest.mark.parametrize("pipeline", [False, True])
@pytest.mark.parametrize("where", ["save", "load", "forward", "reverse"])
@pytest.mark.parametrize("kind", [LookupError, SystemExit])
def test_an_exception_reaches_the_caller(pipeline, where, kind, capfd):
    problem, thrown = Problem(), kind("mine")

    class Trap(list):
        def append(self, call):
            if call[0] == where and call[1] > 10:
                raise thrown

    problem.calls = Trap()
    run = revolver.Revolver(*problem.arguments, 6, STEPS, pipeline=pipeline, **RECORDS)
    with pytest.raises(kind) as caught:
        sweep(run)
    assert caught.value is thrown
    with pytest.raises(RevolveError, match="failed; call reset"):
        run.apply_reverse()
    problem.u[...], problem.memory[:], problem.gradient[...], problem.calls = Problem().u, 0, 0, []
    run.reset()
    sweep(run)
    assert_array_equal(problem.gradient, expected())
    assert capfd.readouterr() == ("", "")


def listen_for_ctrl_c():
    """Returns the earlier handler, which ignores the signal in a background job."""
    # Python drops an exception in a finalizer, so the handles of earlier tests must not be collected meanwhile.
    gc.collect()
    return signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.mark.parametrize("pipeline", [False, True])
def test_ctrl_c_at_any_moment_reaches_the_caller(pipeline, capfd):
    class Idle:
        def apply(self, **_):
            started.set()

    def interrupt(delay):
        started.wait()
        time.sleep(delay)
        os.kill(os.getpid(), signal.SIGINT)

    previous = listen_for_ctrl_c()
    run = revolver.Revolver(Problem(), Idle(), Idle(), 10, 10**12, pipeline=pipeline, **RECORDS)
    for nth in range(20):
        started = threading.Event()
        threading.Thread(target=interrupt, args=(nth / 3000,)).start()
        with pytest.raises(KeyboardInterrupt):
            sweep(run)
        run.reset()
    signal.signal(signal.SIGINT, previous)
    assert capfd.readouterr() == ("", "")


def flattening_codec(before):
    """A custom codec that keeps only an array's first value, and calls `before` with the name of each half."""

    def compressor(params, array):
        before("compress")
        return revolver.compression.CompressedObject(array.flat[:1].tobytes(), shape=array.shape)

    def decompressor(params, packed):
        before("decompress")
        return np.full(packed.metadata["shape"], np.frombuffer(packed.data)[0])

    return {"scheme": "custom", "compressor": compressor, "decompressor": decompressor}


def test_a_compressors_exception_reaches_the_caller():
    params = {"scheme": "custom", "compressor": lambda params, array: 1 / 0, "decompressor": print}
    with pytest.raises(ZeroDivisionError):
        sweep(revolver.Revolver(*Problem().arguments, 3, STEPS, compression_params=params))


@pytest.mark.parametrize("where", ["compress", "decompress"])
@pytest.mark.parametrize("kind", [LookupError, KeyboardInterrupt])
@pytest.mark.parametrize("on_disk", [False, True])
def test_a_codecs_exception_is_the_one_that_it_raised(where, kind, on_disk, tmp_path, capfd):
    thrown = kind("mine")

    def before(half):
        if half == where:
            raise thrown

    settings = {"compression_params": flattening_codec(before), "diskstorage": on_disk, "filedir": tmp_path}
    with pytest.raises(kind) as caught:
        sweep(revolver.SingleLevelRevolver(*Problem((40, 6)).arguments, 3, STEPS, **settings))
    assert caught.value is thrown
    assert capfd.readouterr() == ("", "")


def test_ctrl_c_around_a_codec_reaches_the_caller(capfd):
    class Idle:
        def apply(self, **_):
            pass

    def interrupt(delay):
        started.wait()
        time.sleep(delay)
        os.kill(os.getpid(), signal.SIGINT)

    previous = listen_for_ctrl_c()
    codec = flattening_codec(lambda half: started.set())
    run = revolver.Revolver(Problem((40, 6)), Idle(), Idle(), 10, 10**12, compression_params=codec)
    for nth in range(40):
        started = threading.Event()
        threading.Thread(target=interrupt, args=(nth / 5000,)).start()
        with pytest.raises(KeyboardInterrupt):
            sweep(run)
        run.reset()
    signal.signal(signal.SIGINT, previous)
    assert capfd.readouterr() == ("", "")


def test_verify_reverses_twice_from_data_without_a_run_folder():
    problem = Problem()
    settings = {"reverse_needs": "state", "verify": True, "data": [problem.gradient]}
    assert sweep(revolver.Revolver(*problem.arguments, 3, STEPS, **settings)).stats.verified_reverse_steps == STEPS
    assert_array_equal(problem.gradient, expected())


def test_verify_finds_a_reverse_that_reads_what_is_not_saved():
    problem = Problem()
    previous = np.zeros_like(problem.u)
    forward = problem.operators[0].apply

    def remembering(t_start, t_end):
        for step in range(t_start, t_end):
            previous[...] = problem.u
            forward(step, step + 1)

    def reverse(t_start, t_end):
        problem.gradient += previous

    problem.operators[0].apply = remembering
    problem.operators[1].apply = reverse
    run = revolver.Revolver(*problem.arguments, 3, STEPS, reverse_needs="state", verify=True, data=[problem.gradient])
    with pytest.raises(RevolveError, match="reverse reads something that forward writes"):
        sweep(run)


def test_the_state_contract_does_not_import_devito():
    script = """if True:
        import sys, revolver
        from problem import STEPS, Problem, sweep
        sweep(revolver.Revolver(*Problem().arguments, 3, STEPS, reverse_needs="state", verify=True))
        assert "devito" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", script], cwd=os.path.dirname(__file__), check=True)
