#!/usr/bin/env python3
"""Shows that the fuzzer can fail: plants one fault at a time in a scratch copy of the JIT.

Each fault of the folder planted_faults costs one compilation and one link, against the objects of an
existing build. Neither the sources nor that build are changed.
"""

import argparse
import json
import os
import re
import resource
import shlex
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MAX_INSTRUCTIONS = 10


class Failure(Exception):
    """What stops the script, in one line."""


@dataclass(frozen=True)
class Fault:
    name: str
    file: str
    right: str
    wrong: str

    def planted_source(self) -> str:
        """The file's text with the fault in it. Line breaks and indentation need not match."""
        path = ROOT / self.file
        if not path.is_file() or path.suffix != ".cpp":
            raise Failure(f"{self.name}: {self.file} is no source file")
        pattern = r"\s+".join(re.escape(word) for word in self.right.split())
        text, count = re.subn(pattern, lambda _: self.wrong, path.read_text())
        if count != 1:
            raise Failure(f"{self.name}: {self.file} has its text {count} times, not once")
        return text


def read_faults(path: Path, names: list[str]) -> list[Fault]:
    try:
        tables: dict[str, dict[str, str]] = {}
        for file in sorted(path.glob("*.toml")) if path.is_dir() else [path]:
            tables |= tomllib.loads(file.read_text())
        return [Fault(name, **tables[name]) for name in names or tables]
    except KeyError as error:
        raise Failure(f"{path} has no fault {error}") from error
    except (OSError, TypeError, tomllib.TOMLDecodeError) as error:
        raise Failure(f"{path}: {error}") from error


def run(command: list[str], folder: Path) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise Failure(f"{command[0]} failed:\n{done.stderr or done.stdout}")
    return done.stdout


class ScratchBuild:
    """Links a turbo86 in which an object of ours takes the place of one of the JIT's."""

    def __init__(self, build: Path, scratch: Path) -> None:
        self.build = build
        self.scratch = scratch
        if not (build / "build.ninja").is_file():
            raise Failure(f"{build} holds no build; tools/run.sh makes one")
        run(["ninja", "turbo86"], build)
        link = run(["ninja", "-t", "commands", "turbo86"], build).splitlines()[-1]
        self.link = next(shlex.split(part) for part in link.split("&&") if " -o " in part)
        entries = json.loads((build / "compile_commands.json").read_text())
        entry = next(each for each in entries if "turbo86_jit.dir" in each["command"])
        words = shlex.split(entry["command"])
        self.compiler = [*words[: words.index("-o")], "-w"]
        # A unity build has the whole JIT in one object, of which no part can be replaced.
        sources = sorted((ROOT / "jit").rglob("*.cpp")) if "Unity" in entry["file"] else []
        names = [f"{number}.o" for number in range(len(sources))]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            self.objects = dict(zip(sources, pool.map(self.compile, sources, names), strict=True))

    def compile(self, source: Path, name: str) -> str:
        output = str(self.scratch / name)
        run([*self.compiler, "-O1", "-c", str(source), "-o", output], self.build)
        return output

    def plant(self, fault: Fault) -> Path:
        source = self.scratch / "planted.cpp"
        source.write_text(fault.planted_source())
        objects = self.objects | {ROOT / fault.file: self.compile(source, "planted.o")}
        program = self.scratch / "turbo86"
        link = self.link.copy()
        link[link.index("-o") + 1] = str(program)
        # The first definition wins, so a file outside the JIT can be replaced too.
        flag = "-Wl,--allow-multiple-definition"
        run([link[0], flag, *objects.values(), *link[1:]], self.build)
        return program


def cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def hunt(planted: Path, sound: Path, seed: int, seconds: float) -> tuple[bool, str]:
    """Whether the fuzzer did all that it should, and what it did."""
    cases_per_run = 20_000
    start = cpu_seconds_of_children()
    first = 0
    while cpu_seconds_of_children() - start < seconds:
        options = f"--seed {seed} --first {first} --cases {cases_per_run} --max-failures 1"
        command = [str(planted), "fuzz", *options.split()]
        done = subprocess.run(
            command, cwd=planted.parent, capture_output=True, text=True, check=False
        )
        if done.returncode == 1:
            spent = cpu_seconds_of_children() - start
            right, remark = judge_reproducer(done.stdout, planted, sound)
            return right and spent <= seconds, f"caught in {spent:4.1f} s, {remark}"
        if done.returncode != 0:
            return False, f"the fuzzer itself failed: {done.stderr.strip()}"
        first += cases_per_run
    return False, f"missed in {first} cases"


def judge_reproducer(report: str, planted: Path, sound: Path) -> tuple[bool, str]:
    found = re.findall(r"Shrunk to (\d+) instructions?\. To replay: turbo86 diff (\S+)", report)
    if not found:
        return False, "but with no reproducer that fails alone"
    instructions, reproducer = min((int(count), str(name)) for count, name in found)

    def status_of(program: Path) -> int:
        command = [str(program), "diff", reproducer]
        done = subprocess.run(command, cwd=planted.parent, capture_output=True, check=False)
        return done.returncode

    if status_of(planted) != 125:
        return False, "but its reproducer passes"
    if status_of(sound) != 0:
        return False, "but the JIT fails its reproducer without the fault too"
    return instructions <= MAX_INSTRUCTIONS, f"shrunk to {instructions}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="FAULT", help="only these (default: all)")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="the build to link to")
    parser.add_argument("--faults", type=Path, default=ROOT / "tools/planted_faults")
    parser.add_argument("--seconds", type=float, default=60, help="CPU time allowed for each")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--check", action="store_true", help="only see that each can be planted")
    options = parser.parse_args()

    faults = read_faults(options.faults, options.names)
    for fault in faults:
        fault.planted_source()
    if options.check:
        return 0

    caught = 0
    with tempfile.TemporaryDirectory(prefix="turbo86-planted-") as scratch:
        build = ScratchBuild(options.build.resolve(), Path(scratch))
        for fault in faults:
            planted = build.plant(fault)
            right, remark = hunt(planted, build.build / "turbo86", options.seed, options.seconds)
            caught += right
            print(f"{'ok  ' if right else 'FAIL'} {fault.name:32} {remark}", flush=True)
    print(f"{caught} of {len(faults)} faults caught and shrunk")
    return 0 if caught == len(faults) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Failure as failure:
        sys.exit(f"plant_faults.py: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)
