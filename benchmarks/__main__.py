"""List the benchmarks by subject, each with its command and what it measures."""

import argparse
import ast
from pathlib import Path


def summary_of(path: Path) -> str:
    """Return the first line of a module's docstring, without importing the module."""
    return (ast.get_docstring(ast.parse(path.read_text("utf-8"))) or "").partition("\n")[0]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    for package in sorted(Path(__file__).parent.glob("*/__init__.py")):
        folder = package.parent
        if folder.name == "tools":
            continue
        print(f"{folder.name}: {summary_of(package)}")
        for path in sorted(folder.glob("*.py")):
            if path.stem == "__main__":
                print(f"  python -m benchmarks.{folder.name}\n      {summary_of(path)}")
            elif '__name__ == "__main__"' in path.read_text("utf-8"):
                print(f"  python -m benchmarks.{folder.name}.{path.stem}\n      {summary_of(path)}")


if __name__ == "__main__":
    main()
