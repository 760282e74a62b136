"""Keeps the inputs that reach new edges of the traced kernels, and breeds from them."""

import ctypes
import os

# The share of inputs that are generated, once there are some to mutate, which is far quicker.
_FRESH = 0.003
_FIRST_INPUTS = 50


def tracer():
    """The functions of coverage.c, if run.sh has built it."""
    path = os.environ.get("LEXCOMP_FUZZ_TRACER")
    return ctypes.CDLL(path) if path else None


class Corpus:
    def __init__(self, target, tracer):
        self._target, self._tracer = target, tracer
        self.inputs = []

    def next_input(self, rng):
        if len(self.inputs) < _FIRST_INPUTS or rng.random() < _FRESH:
            data = self._target.generate(rng)
        else:
            shorter = min(rng.choices(self.inputs, k=2), key=len)
            data = self._target.mutate(rng, shorter, rng.choice(self.inputs))
        self._tracer.new_features()  # those that other targets reached
        return data

    def consider(self, data):
        """Keep the input that was just checked, if it did anything new."""
        if self._tracer.new_features():
            self.inputs.append(data)

    def describe(self):
        return f"{self._tracer.edges_seen()} edges, reached by {len(self.inputs)} kept inputs"
