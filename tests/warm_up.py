"""Compile the kernels once, two models at a time. Otherwise each test process would compile all of them for itself."""

from concurrent.futures import ProcessPoolExecutor

from tests.support import KINDS, small_run


def compile_kernels(kind):
    small_run(kind)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_kernels, [*reversed(KINDS), "paper's tvss"]))
