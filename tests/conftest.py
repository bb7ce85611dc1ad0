import os

from bgmodel.parallel import ONE_BLAS_THREAD, Threads

# Before NumPy loads: tests run side by side, and idle BLAS threads spin.
os.environ.update(ONE_BLAS_THREAD)


def pytest_sessionstart(session):
    """Compile once, or the first tests would each wait for it, and tell of it in their output."""
    if not hasattr(session.config, "workerinput"):
        from bgmodel.engine.compiling import compile_kernels

        compile_kernels(Threads(), None)
