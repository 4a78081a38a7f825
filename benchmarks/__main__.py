"""Run the benchmarks, or those named, and print docs/performance.md's sections: python -m benchmarks [NAME ...]"""

import importlib
import pkgutil
import sys

from threadpoolctl import threadpool_limits

import benchmarks
from benchmarks.harness import HEADER

_FIRST = ("cds", "service", "storage", "jobs", "files")


def main() -> None:
    found = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name.startswith("bench_")]
    every = dict.fromkeys([*(f"bench_{name}" for name in _FIRST), *found])
    for name in [f"bench_{name}" for name in sys.argv[1:]] or every:
        module = importlib.import_module(f"benchmarks.{name}")
        title, _, method = (module.__doc__ or name).partition("\n")
        print(f"\n## {title.rstrip('.')}\n{method}\n{HEADER}")
        with threadpool_limits(1):
            for row in module.run():
                print(row.markdown(), flush=True)


if __name__ == "__main__":
    main()
