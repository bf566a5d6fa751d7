"""Compiles each .metal and .hlsl file in a folder. faulty.metal has a known fault, and must be refused."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dxc
import metal

FAULTY: str = "faulty.metal"


def failure(path: Path) -> str | None:
    source = path.read_text()
    complaints = metal.complaints(source) if path.suffix == ".metal" else dxc.complaints(source)
    if path.name == FAULTY:
        return None if "narrow" in complaints else f"{FAULTY} was not refused for its fault: {complaints}"
    # The last line names the variant.
    return f"{path.name} {source.splitlines()[-1]}\n{complaints}" if complaints else None


def main(folder: Path) -> int:
    paths = sorted([*folder.glob("*.metal"), *folder.glob("*.hlsl")])
    if folder / FAULTY not in paths:
        sys.exit(f"{folder} holds no translations")
    dxc.fetch()
    with ProcessPoolExecutor() as pool:
        failures = [text for text in pool.map(failure, paths) if text]
    print(*failures, f"compilers: {len(paths) - len(failures)} passed, {len(failures)} failed", sep="\n")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
