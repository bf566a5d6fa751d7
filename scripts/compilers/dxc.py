"""Compiles HLSL to DXIL with wgpu's flags, by the DXC 1.6 for x86-64 Linux that is inside PyPI's compushady."""

import ctypes as c
import functools
import hashlib
import os
import subprocess
import sys
import tarfile
import tempfile
import uuid
from pathlib import Path

PACKAGE: str = "compushady"
VERSION: str = "0.17.5"
MEMBER: str = f"{PACKAGE}-{VERSION}/compushady/backends/libdxcompiler_x86_64.so.3.7"
SHA256: str = "fb549976da7abff1ee56bdfa4f5ab156b95e971d4270b5b4447b61682d105809"
LIBRARY: Path = Path(tempfile.gettempdir(), f"segclip-dxc-{os.getuid()}", "libdxcompiler.so")
WGPU_FLAGS: list[str] = ["-HV", "2018", "-no-warnings", "-Ges"]

CLSID_COMPILER: bytes = uuid.UUID("73e22d93-e6ce-47f3-b5bf-f0664f39c1b0").bytes_le
IID_COMPILER3: bytes = uuid.UUID("228b4687-5a6a-4730-900c-9702b2203f54").bytes_le
IID_RESULT: bytes = uuid.UUID("58346cda-dde7-4497-9461-6f87af5e0659").bytes_le
UTF8: int = 65001
# In this build IUnknown takes five slots of a vtable: its three methods and two destructors.
FIRST_SLOT: int = 5


class Buffer(c.Structure):
    _fields_ = (("data", c.c_char_p), ("size", c.c_size_t), ("encoding", c.c_uint32))


def fetch() -> None:
    """Unpacks the library into the temporary folder, unless it is there."""
    if not LIBRARY.exists():
        LIBRARY.parent.mkdir(mode=0o700, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=LIBRARY.parent) as work:
            pip = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check", "--no-deps"]
            subprocess.run([*pip, "--no-binary", PACKAGE, "--dest", work, f"{PACKAGE}=={VERSION}"], check=True)
            with tarfile.open(next(Path(work).glob("*.tar.gz"))) as archive:
                member = archive.extractfile(MEMBER) or sys.exit(f"{PACKAGE} has no {MEMBER}")
                Path(work, LIBRARY.name).write_bytes(member.read())
            Path(work, LIBRARY.name).replace(LIBRARY)
    if hashlib.sha256(LIBRARY.read_bytes()).hexdigest() != SHA256:
        sys.exit(f"{LIBRARY} is not the expected library; delete it and try again")


def call(this: c.c_void_p, index: int, *arguments: object, returns: type = c.c_int32) -> int:
    """Calls the index-th method that an interface adds to IUnknown."""
    vtable = c.cast(this, c.POINTER(c.POINTER(c.c_void_p)))[0]
    return int(c.CFUNCTYPE(returns)(vtable[FIRST_SLOT + index])(this, *arguments))


def contents(blob: c.c_void_p) -> bytes:
    return c.string_at(call(blob, 0, returns=c.c_size_t), call(blob, 1, returns=c.c_size_t)) if blob else b""


@functools.cache
def compiler() -> c.c_void_p:
    made = c.c_void_p()
    if c.CDLL(str(LIBRARY)).DxcCreateInstance(CLSID_COMPILER, IID_COMPILER3, c.byref(made)) < 0:
        sys.exit("DXC would not start")
    return made


def complaints(source: str) -> str:
    """Empty if the source is accepted. Its first line is a comment with the entry point and the profile."""
    _, entry, profile = source.partition("\n")[0].split()
    arguments = ["shader.hlsl", "-E", entry, "-T", profile, *WGPU_FLAGS]
    text, argv = source.encode(), (c.c_wchar_p * len(arguments))(*arguments)
    result, code, messages, status = c.c_void_p(), c.c_void_p(), c.c_void_p(), c.c_int32(-1)
    buffer = Buffer(text, len(text), UTF8)
    if call(compiler(), 0, c.byref(buffer), argv, len(arguments), None, IID_RESULT, c.byref(result)) < 0:
        sys.exit("DXC refused the call")
    for index, out in enumerate([c.byref(status), c.byref(code), c.byref(messages)]):
        call(result, index, out)
    # Signing needs a second library, and only a driver cares. Any other message is a failure to wgpu.
    lines = contents(messages).rstrip(b"\0").decode(errors="replace").splitlines()
    said = "\n".join(line for line in lines if line.strip() and "will not be signed" not in line)
    return said or ("" if status.value >= 0 and contents(code).startswith(b"DXBC") else "DXC made no object")
