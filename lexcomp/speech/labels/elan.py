"""ELAN's annotation format, EAF 3.0."""

from __future__ import annotations

import mimetypes
import os
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from lexcomp.speech.segments import Segment

_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}
_ONE_TO_ONE = "Symbolic_Association"  # ELAN's name for a tier whose annotations follow another's
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def eaf_of(
    name: str,
    segments: Sequence[Segment],
    meanings: Sequence[str] | None,
    recording: str | None,
    folder: str,
) -> str:
    """Return a document with a tier of segments, and under it any tier of their meanings.

    It is linked to the recording, by its whole path and by that from the document's `folder`.
    """
    date = datetime.now().astimezone().isoformat(timespec="seconds")
    document = Element("ANNOTATION_DOCUMENT", _SCHEMA, AUTHOR="lexzip", DATE=date)
    document.attrib |= {"FORMAT": "3.0", "VERSION": "3.0"}
    header = SubElement(document, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    if recording:
        SubElement(header, "MEDIA_DESCRIPTOR", _media(recording, folder))
    # ELAN numbers the annotations that its user adds from here on.
    SubElement(header, "PROPERTY", NAME="lastUsedAnnotationId").text = str(2 * len(segments))
    times = SubElement(document, "TIME_ORDER")
    tier = SubElement(document, "TIER", TIER_ID=name, LINGUISTIC_TYPE_REF=name)
    for number, (label, start, end) in enumerate(segments, 1):
        slots = {"TIME_SLOT_REF1": f"ts{2 * number - 1}", "TIME_SLOT_REF2": f"ts{2 * number}"}
        for slot, seconds in zip(slots.values(), (start, end), strict=True):
            SubElement(times, "TIME_SLOT", TIME_SLOT_ID=slot, TIME_VALUE=str(round(1000 * seconds)))
        _annotate(tier, "ALIGNABLE_ANNOTATION", number, label, slots)
    kinds = [{"LINGUISTIC_TYPE_ID": name, "TIME_ALIGNABLE": "true"}]
    if meanings is not None:
        kind = {"LINGUISTIC_TYPE_ID": "meanings", "TIME_ALIGNABLE": "false"}
        kinds.append(kind | {"CONSTRAINTS": _ONE_TO_ONE})
        names = {"TIER_ID": "meanings", "LINGUISTIC_TYPE_REF": "meanings", "PARENT_REF": name}
        tier = SubElement(document, "TIER", names)
        for number, text in enumerate(meanings, 1):
            if text:
                parent = {"ANNOTATION_REF": f"a{number}"}
                _annotate(tier, "REF_ANNOTATION", len(segments) + number, text, parent)
    for kind in kinds:
        SubElement(document, "LINGUISTIC_TYPE", kind, GRAPHIC_REFERENCES="false")
    SubElement(document, "CONSTRAINT", STEREOTYPE=_ONE_TO_ONE, DESCRIPTION="One for each parent")
    indent(document)
    text = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", tostring(document, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}'


def _annotate(tier: Element, kind: str, number: int, text: str, links: dict[str, str]) -> None:
    annotation = SubElement(SubElement(tier, "ANNOTATION"), kind, links, ANNOTATION_ID=f"a{number}")
    SubElement(annotation, "ANNOTATION_VALUE").text = text


def _media(recording: str, folder: str) -> dict[str, str]:
    whole = Path(os.path.abspath(recording))
    kind = mimetypes.MimeTypes().guess_type(whole.as_uri())[0] or "audio/*"
    if not kind.startswith("video/") and kind != "audio/x-wav":  # whose waveform ELAN can draw
        kind = "audio/*"
    relative = quote(os.fsencode(os.path.relpath(whole, folder)))
    relative = relative if relative.startswith("../") else f"./{relative}"
    return {"MEDIA_URL": whole.as_uri(), "MIME_TYPE": kind, "RELATIVE_MEDIA_URL": relative}
