#!/usr/bin/env python3
"""usage: check_includes.py ROOT

Checks that includes go one way. A library's folder may include only from the libraries that its
CMakeLists.txt builds on, directly or not, and no library may build on itself.
"""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path


def find_libraries(root: Path) -> dict[Path, set[str]]:
    """Gives each library's folder, and the names of those that it declares."""
    libraries = {}
    for lists in [*root.glob("*/CMakeLists.txt"), *root.glob("src/*/CMakeLists.txt")]:
        if declaration := re.search(r"^turbo86_library\(([^)]*)\)", lists.read_text(), re.M):
            libraries[lists.parent] = set(re.findall(r"turbo86_(\w+)", declaration[1]))
    return libraries


def all_beneath(declared: dict[str, set[str]]) -> dict[str, set[str]]:
    """Adds what those build on in turn. Raises CycleError."""
    beneath: dict[str, set[str]] = {}
    for name in graphlib.TopologicalSorter(declared).static_order():
        direct = declared.get(name, set())
        beneath[name] = direct.union(*(beneath[lower] for lower in direct))
    return beneath


def includes_in(folder: Path) -> Iterator[tuple[Path, str]]:
    for source in sorted([*folder.rglob("*.h"), *folder.rglob("*.cpp")]):
        for header in re.findall(r'^#include "([^"]+\.h)"', source.read_text(), re.M):
            yield source, header


def main(root: Path) -> int:
    libraries = find_libraries(root)
    try:
        beneath = all_beneath({folder.name: lower for folder, lower in libraries.items()})
    except graphlib.CycleError as cycle:
        print("these libraries build on one another:", " ".join(cycle.args[1]))
        return 1
    checked = wrong = 0
    for folder in libraries:
        for source, header in includes_in(folder):
            checked += 1
            place = header.split("/")[0]
            is_public_header = (folder / "include" / header).exists()
            if place != folder.name and place not in beneath[folder.name] and not is_public_header:
                print(f"{source.relative_to(root)}: {header} is not beneath {folder.name}")
                wrong += 1
    print(f"{checked} includes in {len(libraries)} libraries, {wrong} of them wrong")
    return 0 if checked != 0 and wrong == 0 else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
