"""The first thing that a worker runs, to say whether it can take our work.

`worker.at_the_gate` sends this file as text, so it must stand alone, and run on any Python that Dask does.
"""

import hashlib
import pickle
import platform
from importlib import metadata, util
from pathlib import Path


def build() -> str:
    """Names this process's edgeplace and Python, or gives "" if it has no edgeplace."""
    try:
        spec, version = util.find_spec("edgeplace"), metadata.version("edgeplace")
    except metadata.PackageNotFoundError:
        return ""
    if spec is None or spec.origin is None:
        return ""
    # Installs from different commits share a version number.
    files = (Path(spec.origin).parents[1] / "core").rglob("*.py")
    source = b"".join(sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in files))
    python = ".".join(platform.python_version_tuple()[:2])
    return f"{version} (source {hashlib.sha256(source).hexdigest()[:8]}) for Python {python}"


def open_parcel(parcel: bytes, wanted: str) -> bytes | tuple[str, str]:
    """The parcel's pickled answer, or on a worker with another build, its address and its build."""
    from distributed import get_worker

    if (found := build()) != wanted:
        return get_worker().address, found
    serve, *arguments = pickle.loads(parcel)
    return pickle.dumps(serve(*arguments))
