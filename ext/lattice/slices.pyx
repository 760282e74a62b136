"""Cuts a string into words, which in Python takes longer than finding them."""

from cpython.unicode cimport PyUnicode_Substring
from libc.stdint cimport int64_t


def slices(str text not None, const int64_t[::1] cuts):
    """The stretches between consecutive cuts, which count from the first."""
    cdef Py_ssize_t i
    return [PyUnicode_Substring(text, cuts[i - 1] - cuts[0], cuts[i] - cuts[0])
            for i in range(1, cuts.shape[0])]
