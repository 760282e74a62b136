"""A toy spoken language, in which each phone is a chord."""

import io
import random

import av
import numpy as np
import soundfile

RATE = 16_000
CHORDS = {
    "aa": (700, 1200),
    "iy": (300, 2300),
    "uw": (350, 800),
    "ay": (900, 1900),
    "m": (200, 1500),
    "s": (4500, 6000),
    "t": (3000, 5200),
    "k": (1700, 3600),
}
WORDS = [["m", "aa", "s", "iy"], ["t", "uw", "k", "aa"], ["s", "ay", "m"], ["k", "iy", "t", "ay"]]


def speak(seed, words=6, rate=RATE):
    """Samples, their phones as (start, end, label) in samples, and their words' in seconds."""
    rng, noise = random.Random(seed), np.random.default_rng(seed)
    spoken = rng.choices(WORDS, k=words)
    while any(a[-1] == b[0] for a, b in zip(spoken, spoken[1:], strict=False)):  # noqa: RUF007
        spoken = rng.choices(WORDS, k=words)
    parts, phones, times, at = [], [], [], 0
    for word in [["sil"], *spoken, ["sil"]]:
        start = at
        for phone in word:
            t = np.arange(round(rate * (0.3 if phone == "sil" else rng.uniform(0.07, 0.12)))) / rate
            waves = [
                np.sin(2 * np.pi * f * rng.uniform(0.98, 1.02) * t) for f in CHORDS.get(phone, ())
            ]
            parts.append(
                0.2 * sum(waves) + 0.001 * np.convolve(noise.normal(size=len(t)), [1] * 4, "same")
            )
            phones.append((at, at := at + len(t), phone))
        times.append((start / rate, at / rate))
    return np.concatenate(parts).astype(np.float32), phones, times[1:-1]


def record(path, seed, *, labels=False, words=6, rate=RATE, channels=1, **options):
    """Write a recording, and return its phones without the silences, and its words' times."""
    samples, phones, times = speak(seed, words, rate)
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, np.tile(samples[:, None], channels), rate, **options)
    if labels:
        path.with_suffix(".phn").write_text("".join(f"{a} {b} {phone}\n" for a, b, phone in phones))
    return [phone for _, _, phone in phones[1:-1]], times


class _Pipe(io.BytesIO):
    def seekable(self):
        return False


def encoded(samples, container, codec, *, rate=RATE, piped=False, video=False, **options):
    """A file as FFmpeg writes it. In a pipe, it cannot go back to put the length in the header."""
    file = _Pipe() if piped else io.BytesIO()
    with av.open(file, "w", format=container, container_options=options) as output:
        pictures = output.add_stream("mpeg4", rate=5, width=16, height=16) if video else None
        if codec:
            sound = output.add_stream(codec, rate=rate, layout="mono")
            frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
            frame.rate, frame.pts = RATE, 0
            output.mux([*sound.encode(frame), *sound.encode()])
        if pictures:
            for number in range(5 * len(samples) // RATE):
                picture = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))
                picture.pts = number
                output.mux(pictures.encode(picture))
            output.mux(pictures.encode())
    return file.getvalue()


MEANINGS = dict(zip(map(tuple, WORDS), ["chien", "maison", "eau", "soleil"], strict=True))


def translation(seed, words=6):
    """The meanings of what `speak` says, in its order."""
    _, phones, times = speak(seed, words)
    said = (
        tuple(p for a, b, p in phones if start < (a + b) / 2 / RATE < end) for start, end in times
    )
    return [MEANINGS[word] for word in said]
