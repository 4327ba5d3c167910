"""Handing freed memory back to the system."""

import ctypes


def release_freed_memory() -> None:
    """Once PETSc is loaded, glibc keeps even large freed arrays, and the holes among them count against a job."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
