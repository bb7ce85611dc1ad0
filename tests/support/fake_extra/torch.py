from contextlib import nullcontext

inference_mode = nullcontext


def set_num_threads(count):
    pass
