"""The commands that make, restore, check and describe archives. Their flags are in flags.py."""

from __future__ import annotations

from lexcomp.archive.format.shared_lexicon import shared_from
from lexcomp.cli import console, streams
from lexcomp.cli.archive.conversion import Compression, Decompression
from lexcomp.cli.archive.flags import Arguments


def compress(given: Arguments) -> int:
    if given.recompress:
        from lexcomp.cli.archive.recompression import Recompression

        return Recompression(given).run()
    return Compression(given).run()


def decompress(given: Arguments) -> int:
    return Decompression(given).run()


def test(given: Arguments) -> int:
    failures, shared, threads = console.Failures(), shared_from(given.lexicon), given.threads
    for path in streams.expand(given.files, given.recursive, given.is_archive, failures):
        name, size = streams.label(path), 0
        with (
            failures,
            streams.opening(path, shared, threads) as opened,
            console.Progress(name, None, quiet=given.quiet) as progress,
        ):
            for text in opened.archive().texts(threads):
                size += len(text)
                progress(size)
            if given.verbose:
                console.say(f"{name}: {size:,} bytes, intact")
    return failures.status


def info(given: Arguments) -> int:
    import json

    from lexcomp.archive.reading.overview import overview_of
    from lexcomp.archive.times.overview import times_of
    from lexcomp.cli.archive.report import describe_archive

    failures = console.Failures()
    with streams.writing() as output:
        for path in streams.expand(given.files, given.recursive, given.is_archive, failures):
            with failures, streams.opening(path) as opened:
                name, archive = streams.label(path), opened.archive()
                overview, times = overview_of(archive), times_of(archive)
                if given.as_json:
                    output.line(json.dumps({"file": name, **overview, "times": times}))
                else:
                    output.line(describe_archive(name, overview, times))
    return failures.status


def cat(given: Arguments) -> int:
    from lexcomp.cli.archive import cat

    return cat.cat(given)


def gzip_form(given: Arguments) -> int:
    if given.listing:
        return info(given)
    if given.testing:
        return test(given)
    return decompress(given) if given.decompressing or given.recover else compress(given)


ACTIONS = {run.__name__: run for run in (compress, decompress, test, info, cat)}
