"""The decorators that compile kernels, once for each version of their source."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from .cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]+) import", re.MULTILINE)


def _kernel_files(path: Path, found: set[Path]) -> set[Path]:
    """A module, and the modules with kernels or record types that it imports, at any depth."""
    found.add(path)
    for dots, name in _RELATIVE_IMPORT.findall(path.read_text("utf-8")):
        other = path.parents[len(dots) - 1].joinpath(*name.split(".")).with_suffix(".py")
        is_new = other not in found and other.is_file()
        if is_new and re.search(r"compiled import|np\.dtype\(|numba", other.read_text("utf-8")):
            _kernel_files(other, found)
    return found


@cache
def _folder_for(source: str) -> str:
    # numba notices a change only in a kernel's own file, not in the files of those that it calls.
    files = sorted(_kernel_files(Path(source), {Path(__file__)}))
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files))
    return str(cache_folder() / "kernels" / digest.hexdigest()[:16])


def _compile(function: Function, **options: Any) -> Function:
    # numba files a kernel under its source's path: a link to the source must not compile it again.
    code = function.__code__
    function.__code__ = code.replace(co_filename=str(Path(code.co_filename).resolve()))
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, _folder_for(function.__code__.co_filename)
    try:
        options.update(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
        options.setdefault("forceinline", False)  # or numba takes it over from the first caller
        dispatcher = numba.njit(**options)(function)
    finally:
        config.CACHE_DIR = usual
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template_for(_widened(types), named)
    return cast(Function, dispatcher)


def _widened(types: Sequence[Any]) -> list[Any]:
    """Spare numba compiling a kernel again for each constant and each width of integer passed."""
    plain = (numba.types.unliteral(kind) for kind in types)
    return [numba.int64 if kind in numba.types.signed_domain else kind for kind in plain]


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and so can do without reference counts."""
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """Compile a small kernel into each of its callers."""
    return _compile(function, _nrt=False, forceinline=True)


def inner_kernel(function: Function) -> Function:
    """Compile a kernel that ONLY other kernels call, sparing the slow build of a Python entry."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inner_inline_kernel(function: Function) -> Function:
    """Compile a small kernel that ONLY other kernels call, into each of them."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that makes arrays."""
    return _compile(function)
