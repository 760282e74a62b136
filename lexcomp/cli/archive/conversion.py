"""Compressing and decompressing files, with gzip's habits and without losing anything."""

from __future__ import annotations

import os
import stat
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from functools import partial

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format import magic
from lexcomp.archive.format.container import SUFFIX
from lexcomp.archive.format.shared_lexicon import shared_from
from lexcomp.archive.inputs import Input, open_input
from lexcomp.archive.reading.reader import Reader
from lexcomp.cli import console, streams
from lexcomp.cli.archive.flags import Arguments
from lexcomp.cli.archive.guard import Guard
from lexcomp.cli.console import Failures, Progress, UsageError
from lexcomp.cli.streams import STANDARD, Output
from lexcomp.errors import LexzipError, naming
from lexcomp.system.blocking import file_of, is_system_file, parts_of, spooled
from lexcomp.system.parallel import thread_count
from lexcomp.system.safe_files import is_stream, stamp_of, sync
from lexcomp.system.sources import is_url, shown
from lexcomp.typing import IO

Made = tuple[tuple[int, ...], bytes]  # the stamp of an input, and its output

_READ_SIZE = 1 << 20
_LEARNING = 1 << 19  # bytes that take as long to compress as it takes to learn from any text
# What the processes that compress several files may take together, and about what one does.
_MOST_MEMORY, _PROCESS_MEMORY, _MEMORY_PER_BYTE = 1 << 31, 1 << 26, 6


class Conversion(ABC):
    """What compressing and decompressing have in common: the care of the files."""

    is_always_checked = False

    def __init__(self, given: Arguments) -> None:
        self.given = given
        self.shared = shared_from(given.lexicon)

    @abstractmethod
    def wants(self, name: str) -> bool:
        """Whether -r takes a file of this name."""

    @abstractmethod
    def output_name(self, path: str) -> str: ...

    @abstractmethod
    def refuse_terminal(self, source: IO[bytes], target: str) -> None: ...

    @abstractmethod
    def transform(self, path: str, source: IO[bytes], output: Output, progress: Progress) -> bool:
        """Write one file's output, and return whether it is whole."""

    @abstractmethod
    def text_of(self, path: str, source: IO[bytes]) -> Iterator[bytes]:
        """Return the parts of an input's text, which its output must hold too."""

    @abstractmethod
    def text_written(self, output: IO[bytes]) -> Iterator[bytes]: ...

    def is_live(self, source: IO[bytes]) -> bool:
        """Whether the output is to be read while it is written, and kept if that is cut short."""
        return False

    def run(self) -> int:
        given, failures = self.given, Failures()
        to_file = given.output not in (None, STANDARD)
        if given.output == "":
            raise UsageError("-o needs the name of a file")
        if given.to_stdout and to_file:
            raise UsageError("-c and -o cannot be used together")
        if to_file and (len(given.files) > 1 or given.recursive):
            raise UsageError("-o takes one input file; use -c to join several")
        if given.remove and (given.recover or given.to_stdout or given.output == STANDARD):
            raise UsageError("--rm needs a whole output file to check, so not -c or --recover")
        if is_url(given.output):
            raise UsageError(f"{shown(given.output or '')}: a URL cannot be written to")
        paths = list(streams.expand(given.files, given.recursive, self.wants, failures))
        guard = Guard(paths, given.lexicon, force=given.force)
        with self.made_ahead(paths) as made:
            for path, output in zip(paths, made, strict=True):
                with failures, naming(streams.label(path)):
                    if not self._convert(path, guard, output):
                        failures.status = 1
        return failures.status

    def made_ahead(self, paths: Sequence[str]) -> AbstractContextManager[Iterator[Made | None]]:
        """Return a context that gives each path's output, if another process has made that."""
        return nullcontext(None for _ in paths)

    def opened(self, path: str, source: IO[bytes]) -> AbstractContextManager[Input]:
        name = streams.label(path)
        return open_input(source, self.shared, self.given.threads, warn=self._doubt, name=name)

    def _doubt(self, message: str) -> None:
        raise LexzipError(message.rpartition(": ")[2])  # a copy must be whole

    def suffix_of(self, path: str) -> str:
        """Return the end of a name that makes it an archive's, or nothing."""
        return next((suffix for suffix in (self.given.suffix, SUFFIX) if path.endswith(suffix)), "")

    def _target(self, path: str) -> str:
        if self.given.output or self.given.to_stdout or path == STANDARD:
            return self.given.output or STANDARD
        mode = 0 if is_url(path) else os.stat(path).st_mode
        if stat.S_ISDIR(mode):
            raise LexzipError("is a directory; use -r for the files in it")
        if not stat.S_ISREG(mode):
            raise LexzipError("is not a regular file; use -c or -o to read it")
        return self.output_name(path)

    def _convert(self, path: str, guard: Guard, made: Made | None) -> bool:
        given, target = self.given, self._target(path)
        target = STANDARD if streams.is_standard_output(target) else target
        is_streamed = target == STANDARD or is_stream(target)
        in_place = target == path != STANDARD and not given.output
        is_given_up = in_place or (given.remove and path != STANDARD)
        if is_given_up and is_streamed:
            raise LexzipError("--rm is only for a regular file that is written to another")
        if not (is_streamed or in_place) and self._go_on(path, target, guard):
            return True
        with streams.reading(path) as source:
            status = None if is_url(path) else os.fstat(source.fileno())
            regular = status if status and stat.S_ISREG(status.st_mode) else None
            like = None if path == STANDARD else regular

            def check_files() -> None:
                if is_given_up:
                    guard.check_source(path, status)
                if not (is_streamed or in_place):
                    guard.check_target(
                        path, target, lambda: bool(like) and self._agrees(path, target)
                    )

            def check(written: str) -> None:
                if not self._agrees(path, written):
                    raise LexzipError(
                        "changed while it was read, or its copy is faulty, so it is kept"
                    )
                check_files()

            if status and not in_place:
                streams.refuse_same(status, target)
            check_files()
            if not given.force:
                self.refuse_terminal(source, target)
            if status:
                streams.prepare_for(source)
            if self.is_live(source):
                writing = streams.writing_in_place(target, force=given.force)
            else:
                is_checked = is_given_up or (self.is_always_checked and like and not is_streamed)
                force = given.force or in_place
                writing = streams.writing(
                    target, force=force, like=like, check=check if is_checked else None
                )
            size = regular.st_size if regular else None
            quiet = given.quiet or (target == STANDARD and os.isatty(1))
            progress = Progress(
                streams.label(path), None if given.recompress else size, quiet=quiet
            )
            whole = True
            with writing as output, progress:
                if made and regular and made[0] == stamp_of(regular):
                    output.write(made[1])
                else:
                    whole = self.transform(path, source, output, progress)
        if not (is_streamed or in_place):
            guard.add(path, target)
        if is_given_up and not in_place:  # only once it is closed, as Windows and NFS need
            guard.remove(path, status)
        if given.verbose:
            before = "" if size is None else f"{size:,} bytes -> "
            written = "standard output" if target == STANDARD else target
            console.say(f"{streams.label(path)}: {before}{output.size:,} bytes in {written}")
        return whole

    def _go_on(self, path: str, target: str, guard: Guard) -> bool:
        """Finish a file whose whole output an earlier run with -r wrote, if there is one."""
        given = self.given
        if given.force or not given.recursive or not os.path.isfile(target):
            return False
        if is_url(path) or os.path.islink(target) or os.path.samefile(path, target):
            return False
        status = os.stat(path)
        try:
            if given.recover or not self._agrees(path, target):
                return False
        except LexzipError:
            return False
        guard.check_target(path, target, lambda: True)
        guard.add(path, target)
        if given.remove:
            sync(target)
            guard.remove(path, status)
        if given.verbose:
            console.say(f"{streams.label(path)}: is in {target} already")
        return True

    def _agrees(self, path: str, written: str) -> bool:
        """Whether an input and an output hold the same text."""
        with open(path, "rb") as source, open(written, "rb") as copy:
            text, parts = file_of(self.text_of(path, source)), self.text_written(copy)
            return all(part == text.read(len(part)) for part in parts) and not text.read(1)


class Compression(Conversion):
    largest_ahead = 1 << 25  # A larger file has members enough to keep the cores busy.

    def made_ahead(self, paths: Sequence[str]) -> AbstractContextManager[Iterator[Made | None]]:
        if len(paths) < 2:
            return super().made_ahead(paths)
        from lexcomp.system.forks import done_ahead

        def cost(path: str) -> int:
            if 0 < (size := streams.size_of(path)) <= self.largest_ahead:
                with suppress(LexzipError, OSError):  # which are reported in its turn
                    target = self._target(path)
                    if self.given.force or target == STANDARD or not os.path.lexists(target):
                        return size + _LEARNING
            return 0

        def made(number: int) -> Made | None:
            self.given.threads, output = 1, streams.HeldOutput(2 * self.largest_ahead)
            with streams.reading(path := paths[number]) as source:
                stamp = stamp_of(os.fstat(source.fileno()))
                streams.prepare_for(source)
                self.transform(path, source, output, Progress("", None, quiet=True))
            return stamp, bytes(output.data)

        costs = list(map(cost, paths))
        room = _MOST_MEMORY // (_PROCESS_MEMORY + _MEMORY_PER_BYTE * max(costs))
        return done_ahead(made, costs, min(thread_count(self.given.threads), room))

    def wants(self, name: str) -> bool:
        return not self.given.is_archive(name)

    def output_name(self, path: str) -> str:
        if (suffix := self.suffix_of(path)) and not self.given.force:
            raise LexzipError(f"already ends in {suffix}; use -f to compress it again")
        return path + self.given.suffix

    def refuse_terminal(self, source: IO[bytes], target: str) -> None:
        if target == STANDARD and os.isatty(1):
            raise LexzipError("an archive is not written to a terminal; see lexzip --help")

    def is_live(self, source: IO[bytes]) -> bool:
        is_piped = is_system_file(source) and not stat.S_ISREG(os.fstat(source.fileno()).st_mode)
        return bool(self.given.flush_timeout) and is_piped

    def is_indexed(self, source: IO[bytes]) -> bool:
        return self.given.index

    def text_of(self, path: str, source: IO[bytes]) -> Iterator[bytes]:
        return iter(partial(source.read, _READ_SIZE), b"")

    def text_written(self, output: IO[bytes]) -> Iterator[bytes]:
        return Reader(output, self.shared).texts(self.given.threads)

    def transform(self, path: str, source: IO[bytes], output: Output, progress: Progress) -> bool:
        from lexcomp.archive.writing.options import Options
        from lexcomp.archive.writing.packing import Packer
        from lexcomp.archive.writing.writer import Writer
        from lexcomp.system.appending import AppendedFile

        given, is_live = self.given, self.is_live(source)
        options = Options(
            given.level, given.model, self.is_indexed(source), given.threads, self.shared
        )
        file = AppendedFile.of(output.descriptor, forced=True) if is_live else None
        writer = Writer(options, Packer(output.write, file), progress)
        if is_live:
            from lexcomp.cli.archive.live import parts_in_time

            parts = parts_in_time(source, writer, given.flush_timeout / 1000)
        else:
            parts = self.text_of(path, source)
        for number, part in enumerate(parts):
            if not (number or given.recompress or given.quiet or path == STANDARD):
                _advise_recompression(path, part)
            writer.feed(part)
        writer.finish()
        return True


def _advise_recompression(path: str, start: bytes) -> None:
    from lexcomp.system.decompression import READABLE

    if (kind := magic.kind_of(start)) and kind in READABLE:
        advice = "--recompress would make it smaller, and searchable"
        console.say(
            f"{shown(path)}: is {magic.described(kind)}, which is wrapped as it is; {advice}"
        )


class Decompression(Conversion):
    def wants(self, name: str) -> bool:
        return self.given.is_archive(name)

    def output_name(self, path: str) -> str:
        if not (suffix := self.suffix_of(path)) or os.path.basename(path) == suffix:
            with open_input(path) as opened:  # so that a file of another format is named as such
                next(opened.archive().members())
            suffix = self.given.suffix
            raise LexzipError(f"does not end in {suffix}; use -o or -c to name the output")
        return path.removesuffix(suffix)

    def refuse_terminal(self, source: IO[bytes], target: str) -> None:
        if source.isatty():
            raise LexzipError("an archive is not read from a terminal; see lexzip --help")

    def text_of(self, path: str, source: IO[bytes]) -> Iterator[bytes]:
        return Reader(source, self.shared).texts(self.given.threads)

    def text_written(self, output: IO[bytes]) -> Iterator[bytes]:
        return parts_of(output)

    def transform(self, path: str, source: IO[bytes], output: Output, progress: Progress) -> bool:
        if self.given.recover:
            return _recover(path, source, output, self.shared)
        with self.opened(path, source) as opened:
            # As with gzip, so that zcat -f reads anything.
            is_copied = self.given.force and output.is_standard and not opened.is_archive
            for text in parts_of(opened.file) if is_copied else self.text_of(path, opened.file):
                output.write(text)
                progress(opened.file.tell() if opened.file.seekable() else output.size)
        return True


def _recover(path: str, source: IO[bytes], output: Output, shared: Codebook | None) -> bool:
    import mmap

    from lexcomp.archive.reading.recovery import Loss, recover

    losses: list[Loss] = []
    with ExitStack() as stack:
        if is_url(path) or not stat.S_ISREG(os.fstat(source.fileno()).st_mode):
            source = stack.enter_context(spooled(source))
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
