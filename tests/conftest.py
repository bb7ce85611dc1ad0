import os

from bgmodel.parallel import ONE_BLAS_THREAD

# Before NumPy loads: tests run side by side, and idle BLAS threads spin.
os.environ.update(ONE_BLAS_THREAD)
