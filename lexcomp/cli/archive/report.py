"""What `info` prints for people to read."""

from __future__ import annotations

from lexcomp.archive.reading.overview import Overview
from lexcomp.archive.times.overview import Times
from lexcomp.cli.console import printable

_MOST_MEMBERS = 100  # a live stream has thousands


def describe_archive(name: str, overview: Overview, times: Times | None) -> str:
    rate = overview["bits_per_byte"]
    lines = [
        printable(name),
        f"  text        {overview['size']:,} bytes, {overview['lines']:,} lines",
        f"  compressed  {overview['compressed_size']:,} bytes"
        + (f", {rate:.3f} bits per byte" if rate else ""),
        f"  lexicon     {overview['words']:,} words, {overview['lexicon_share']:.1%} of the file",
    ]
    if times:
        lines.append(f"  time field  {printable(times['field'])}")
        known = times["first"] and f"{times['first']} to {times['last']}"
        lines.append(f"  times       {known or 'not stored; lexzip --recompress would store them'}")
    if overview["open"]:
        lines.append("  open        its writer has not closed it, and may have had more to write")
    members = overview["members"]
    for number, member in enumerate(members[:_MOST_MEMBERS], 1):
        parts = [
            member["coding"],
            f"{member['size']:,} -> {member['compressed_size']:,} bytes",
            f"blocks: {member['blocks']:,}",
        ]
        if member["categories"]:
            parts.append(f"categories: {member['categories']}")
        if member["slot_classes"]:
            parts.append(f"classes of slots: {member['slot_classes']:,}")
        if member["kept_words"]:
            parts.append(f"words kept: {member['kept_words']:,} of {member['words']:,}")
        if member["shared_lexicon"]:
            parts.append(f"shared lexicon: {member['shared_lexicon']}")
        if member["strings_size"]:
            parts.append(f"strings: {member['strings_size']:,} bytes")
        if member["index_size"]:
            parts.append(f"summary: {member['index_size']:,} bytes")
        lines.append(f"  {f'member {number}':12}{', '.join(parts)}")
    if len(members) > _MOST_MEMBERS:
        lines.append(f"  and {len(members) - _MOST_MEMBERS:,} more members, which --json lists")
    return "\n".join(lines)
