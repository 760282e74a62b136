"""Compressing and decompressing files, with gzip's habits and without losing anything."""

from __future__ import annotations

import os
import stat
from collections.abc import Callable, Sequence
from functools import partial
from typing import IO, NamedTuple

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format.container import SUFFIX
from lexcomp.archive.reading import reader
from lexcomp.archive.writing.options import Options
from lexcomp.cli import console, streams
from lexcomp.cli.console import Failures, Progress
from lexcomp.cli.spec import UsageError
from lexcomp.cli.streams import STANDARD, Output
from lexcomp.errors import LexzipError, naming
from lexcomp.system.safe_files import is_stream

_READ_SIZE = 1 << 20


class Conversion(NamedTuple):
    """What to do with each file. Without `options`, it is decompressed."""

    options: Options | None
    output: str | None
    to_stdout: bool
    force: bool
    remove: bool
    recursive: bool
    threads: int | None
    quiet: bool
    verbose: bool
    shared: Codebook | None
    lexicon: str | None
    recover: bool = False

    def run(self, paths: Sequence[str] | None) -> int:
        if self.output == "":
            raise UsageError("-o needs the name of a file")
        if self.to_stdout and self.output not in (None, STANDARD):
            raise UsageError("-c and -o cannot be used together")
        if self.output not in (None, STANDARD) and (len(paths or ()) > 1 or self.recursive):
            raise UsageError("-o takes one input file; use -c to join several")
        if self.remove and (self.recover or self.to_stdout or self.output == STANDARD):
            raise UsageError("--rm needs a whole output file to check, so not -c or --recover")
        failures = Failures()
        for path in streams.expand(paths, self.recursive, self._wanted, failures):
            with failures:
                failures.status |= self._convert(path)
        return failures.status

    def _wanted(self, name: str) -> bool:
        return name.endswith(SUFFIX) == (self.options is None)

    def _target(self, path: str) -> str:
        if self.output or self.to_stdout or path == STANDARD:
            return self.output or STANDARD
        mode = os.stat(path).st_mode
        if stat.S_ISDIR(mode):
            raise LexzipError("is a directory; use -r for the files in it")
        if not stat.S_ISREG(mode):
            raise LexzipError("is not a regular file; use -c or -o to read it")
        if self.options:
            if path.endswith(SUFFIX) and not self.force:
                raise LexzipError(f"already ends in {SUFFIX}; use -f to compress it again")
            return path + SUFFIX
        if not path.endswith(SUFFIX) or os.path.basename(path) == SUFFIX:
            with open(path, "rb") as file:  # so that a foreign file is named as such
                reader.read_member(file, first=True)
            raise LexzipError(f"does not end in {SUFFIX}; use -o or -c to name the output")
        return path.removesuffix(SUFFIX)

    def _spare_lexicon(self, path: str) -> None:
        """Raise if `path`, which is about to be replaced or removed, is the shared lexicon."""
        if self.lexicon and os.path.exists(path) and os.path.samefile(path, self.lexicon):
            raise LexzipError(f"{path} is the lexicon that archives need, so it is kept")

    def _convert(self, path: str) -> int:
        with naming(streams.label(path)):
            target = self._target(path)
            self._spare_lexicon(target)
            if self.remove:
                self._spare_lexicon(path)
        if streams.is_standard_output(target):
            target = STANDARD
        with streams.reading(path) as source:
            status = os.fstat(source.fileno())
            regular = stat.S_ISREG(status.st_mode)
            removing = self.remove and path != STANDARD
            streams.refuse_same(status, target)
            streamed = target == STANDARD or is_stream(target)
            if removing and (not regular or os.path.islink(path) or streamed):
                raise LexzipError("--rm is only for a regular file that is written to another")
            if not self.force and self.options is None and source.isatty():
                raise LexzipError("an archive is not read from a terminal; see lexzip --help")
            if not self.force and self.options and target == STANDARD and os.isatty(1):
                raise LexzipError("an archive is not written to a terminal; see lexzip --help")
            like = status if regular and path != STANDARD else None
            check = partial(self._check, path, status) if removing else None
            size = status.st_size if regular else None
            quiet = self.quiet or (target == STANDARD and os.isatty(1))
            with (
                streams.writing(target, force=self.force, like=like, check=check) as output,
                Progress(streams.label(path), size, quiet=quiet) as progress,
            ):
                whole = self._transform(path, source, output, progress)
        if removing:  # only once it is closed, as Windows and NFS need
            os.unlink(path)
        if self.verbose:
            before = "" if size is None else f"{size:,} bytes -> "
            written = "standard output" if target == STANDARD else target
            console.say(f"{streams.label(path)}: {before}{output.size:,} bytes in {written}")
        return 0 if whole else 1

    def _transform(
        self, path: str, source: IO[bytes], output: Output, progress: Callable[[float], None]
    ) -> bool:
        """Write one file's output, and return whether it is whole."""
        if self.recover:
            return _recover(path, source, output, self.shared)
        if self.options:
            from lexcomp.archive.writing.writer import Compressor

            compressor = Compressor(self.options, progress)
            while data := source.read(_READ_SIZE):
                for member in compressor.feed(data):
                    output.write(member)
            output.write(compressor.finish())
            return True
        for text in reader.texts(
            reader.eager_batches(source, self.shared, self.threads), self.threads
        ):
            output.write(text)
            progress(source.tell() if source.seekable() else output.size)
        return True

    def _check(self, path: str, status: os.stat_result, written: str) -> None:
        """Before a source is removed: the archive decodes to the text, and neither has changed."""
        archive, plain = (written, path) if self.options else (path, written)
        with open(archive, "rb") as coded, open(plain, "rb") as text:
            decoded = reader.texts(reader.batches(coded, self.shared), self.threads)
            same = all(block == text.read(len(block)) for block in decoded) and not text.read(1)
        now = os.stat(path)
        unchanged = (now.st_size, now.st_mtime_ns) == (status.st_size, status.st_mtime_ns)
        if not (same and unchanged and os.path.samestat(now, status)):
            raise LexzipError("changed while it was read, or its copy is faulty, so it is kept")


def _recover(path: str, source: IO[bytes], output: Output, shared: Codebook | None) -> bool:
    import mmap
    import shutil
    import tempfile
    from contextlib import ExitStack

    from lexcomp.archive.reading.recovery import Loss, recover

    losses: list[Loss] = []
    with ExitStack() as stack:
        if not stat.S_ISREG(os.fstat(source.fileno()).st_mode):
            spool = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(source, spool)
            spool.flush()
            source = spool
        data: bytes | mmap.mmap = b""
        if os.fstat(source.fileno()).st_size:
            data = stack.enter_context(mmap.mmap(source.fileno(), 0, access=mmap.ACCESS_READ))
        for part in recover(data, shared):
            if isinstance(part, bytes):
                output.write(part)
            elif losses and losses[-1].stop == part.start:
                losses[-1] = Loss(losses[-1].start, part.stop)
            else:
                losses.append(part)
    for start, stop in losses:
        lost = f"bytes {start}:{stop}" if stop else f"an unknown number of bytes from {start} on"
        console.say(f"{streams.label(path)}: lost {lost}")
    return not losses
