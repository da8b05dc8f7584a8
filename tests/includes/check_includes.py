#!/usr/bin/env python3
"""usage: check_includes.py ROOT

Checks that includes go one way. A library's folder may include only from the libraries that its
CMakeLists.txt builds on, directly or not, and no library may build on itself. The folders
within the JIT are layers too, and may not include one another in a circle.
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


def folder_graph(library: Path) -> dict[str, set[str]]:
    """Gives each folder of a library, and its other folders that it includes from."""
    graph: dict[str, set[str]] = {}
    for source, header in includes_in(library):
        own = source.parent.relative_to(library.parent).as_posix()
        other = Path(header).parent.as_posix()
        if other != own and header.startswith(f"{library.name}/"):
            graph.setdefault(own, set()).add(other)
    return graph


def main(root: Path) -> int:
    libraries = find_libraries(root)
    try:
        beneath = all_beneath({folder.name: lower for folder, lower in libraries.items()})
        all_beneath(folder_graph(root / "jit"))
    except graphlib.CycleError as cycle:
        print("these parts build on one another:", " ".join(cycle.args[1]))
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
