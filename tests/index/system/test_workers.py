from analysis.dsp.compiling import kernel_in_progress
from index.system.workers import WorkerPool
from tests.support.indexing import compile_until_exists


def test_the_parent_learns_which_kernel_a_worker_is_compiling(tmp_path):
    gate, said, results = tmp_path / "gate", set(), []
    with WorkerPool(compile_until_exists) as pool:
        for batch in pool.run({str(gate): 1}):
            results += batch
            if kernel := kernel_in_progress():
                said.add(str(kernel))
                gate.touch()
        assert kernel_in_progress() is None
    assert (said, results) == ({"first run: compiling kernel 1 of 3"}, [(str(gate), 7)])
