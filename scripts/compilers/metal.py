"""Type-checks Metal source with clang, against the stand-in for its standard library in include/."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

# The target gives Metal's scalar sizes and a half type. As in Metal, 1.0 is a float.
FLAGS: list[str] = [
    *("-fsyntax-only", "-std=c++14", "--target=arm64-apple-macos11", "-fdeclspec", "-fno-exceptions", "-fno-rtti"),
    *("-nostdinc", "-isystem", str(Path(__file__).with_name("include")), "-Xclang", "-cl-single-precision-constant"),
    *("-Wno-everything", "-Werror=c++11-narrowing", "-fshow-overloads=best"),
]


def complaints(source: str) -> str:
    """Empty if the source is accepted."""
    clang = shutil.which(os.environ.get("CLANG", "clang++")) or sys.exit("found no clang++; install it, or set CLANG")
    # Two things are not C++: attributes without a comma between them, and overloads by address space.
    source = re.sub(r"(\[\[color\(\d+\)) index", r"\1, index", source)
    source = source.replace("threadgroup A *", "volatile threadgroup A *")
    done = subprocess.run([clang, *FLAGS, "-x", "c++", "-"], input=source, capture_output=True, text=True, check=False)
    return done.stderr or f"clang ended with status {done.returncode}" if done.returncode else ""
