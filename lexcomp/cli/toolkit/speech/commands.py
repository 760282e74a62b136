"""The speech commands. Their libraries are an extra, and are imported only when one runs."""

import os
from contextlib import ExitStack, closing
from typing import Annotated, Literal
from unicodedata import normalize

from typer import Argument, Option

from lexcomp.cli import console, streams
from lexcomp.cli.console import UsageError
from lexcomp.cli.toolkit.app import Command, new_app
from lexcomp.cli.toolkit.options import (
    AudioChannel,
    EncoderName,
    Force,
    LexiconPath,
    ModelPath,
    Quiet,
    Threads,
    TranslationSuffix,
    Verbose,
)
from lexcomp.cli.toolkit.training import Beam, WordPhones
from lexcomp.errors import LexzipError, naming
from lexcomp.phonology.lattice import DEFAULT_BEAM
from lexcomp.speech.extra import require_extra

app = new_app("Recognise phones in recordings, and learn words from them.", "speech")

Recordings = Annotated[
    list[str] | None,
    Argument(
        metavar="AUDIO|FOLDER",
        help="Folders are searched. - or none is standard input.",
        show_default=False,
    ),
]
Prior = Annotated[
    Literal["trigram", "uniform"],
    Option("--prior", help="Of phone sequences. The paper's is uniform."),
]
Style = Annotated[
    Literal["text", "jsonl", "textgrid", "eaf"],
    Option("--format", help="Text has no times. EAF is ELAN's."),
]
Folder = Annotated[
    str | None,
    Option(
        "-o", "--output", help="Write a file for each recording into this folder.", metavar="FOLDER"
    ),
]


@app.command(cls=Command)
def train(
    *,
    folder: Annotated[
        str,
        Argument(
            metavar="FOLDER",
            help="Recordings, each with a .phn or .TextGrid file beside it.",
            show_default=False,
        ),
    ],
    output: Annotated[str, Option("-o", "--output", help="The model to write.", metavar="MODEL")],
    audio_channel: AudioChannel = None,
    force: Force = False,
    threads: Threads = 0,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> int:
    """Train an acoustic model on recordings with phone labels.

    Each line of a .phn file is a start and an end in samples, and an ARPAbet or TIMIT phone. A
    TextGrid has such phones in a tier named "phones", as forced aligners write it.

    Examples:
      lexzip speech train TIMIT/TRAIN -o timit.lxa
      lexzip speech train aligned/ -o mine.lxa
    """
    require_extra("pomegranate", "torch")
    from lexcomp.cli.toolkit.speech.recording_input import ConsoleProgress, find, first_of
    from lexcomp.speech.acoustic_training.trainer import AcousticTrainer
    from lexcomp.speech.labels.label_files import labels_of
    from lexcomp.speech.labels.labelled_speech import LabelledUtterance, labelled_utterances

    utterances: list[LabelledUtterance] = []
    with (
        streams.writing(output, force=force) as written,
        console.Progress(output, 1, quiet=quiet) as bar,
    ):
        progress, unlabelled = ConsoleProgress(quiet=quiet, verbose=verbose, bar=bar), []
        for path in find([folder], progress):
            found = labels_of(path)
            streams.refuse_any([path, str(found)] if found else [path], output)
            if found:
                with progress.failures:
                    utterances += labelled_utterances(path, found, audio_channel, progress)
            else:
                unlabelled.append(path)
        if unlabelled and utterances and not quiet:
            console.say(
                f"{first_of(unlabelled)}: passed over, for lack of a .phn or .TextGrid file"
            )
        with naming(folder):
            model = AcousticTrainer(threads, progress).train(utterances)
        written.write(model.pack())
    return progress.failures.status


@app.command(cls=Command)
def phones(
    *,
    files: Recordings = None,
    acoustic_model: ModelPath = None,
    phone_set: Annotated[
        Literal["paper", "arpabet", "ipa"], Option("--phone-set", help="How phones are written.")
    ] = "paper",
    prior: Prior = "trigram",
    style: Style = "text",
    output: Folder = None,
    audio_channel: AudioChannel = None,
    force: Force = False,
    threads: Threads = 0,
    quiet: Quiet = False,
) -> int:
    """Recognise the phones of recordings.

    Examples:
      lexzip speech phones talk.flac
      lexzip speech phones recordings/ --phone-set arpabet --format textgrid -o grids/
    """
    require_extra()
    from lexcomp.cli.toolkit.speech import recording_input as given
    from lexcomp.cli.toolkit.speech.transcript_files import TranscriptWriter

    paths = given.find(files, progress := given.ConsoleProgress(quiet=quiet))
    write = TranscriptWriter(
        paths,
        other_inputs=[acoustic_model],
        kind="phone",
        style=style,
        folder=output,
        force=force,
        failures=progress.failures,
    )
    recogniser = given.recogniser_for(acoustic_model, prior, threads, None, audio_channel)
    for transcript in given.with_bar(
        recogniser.phones_in(paths, phone_set, progress), len(paths), quiet
    ):
        write(transcript)
    return progress.failures.status


@app.command(cls=Command)
def learn(
    *,
    files: Recordings = None,
    output: Annotated[
        str, Option("-o", "--output", help="The lexicon to write.", metavar="OUT.lex")
    ],
    translations: TranslationSuffix = None,
    encoder: Annotated[
        str | None,
        Option(
            "--encoder",
            help="Learn the units from this Whisper model: a name on Hugging Face, or a folder.",
            metavar="MODEL",
        ),
    ] = None,
    acoustic_model: ModelPath = None,
    prior: Prior = "trigram",
    units: Annotated[
        Literal["auto", "shipped", "learned"],
        Option("--units", help="English phones, units learned from the recordings, or the better."),
    ] = "auto",
    phone_set: WordPhones = "paper",
    beam: Beam = DEFAULT_BEAM,
    audio_channel: AudioChannel = None,
    force: Force = False,
    threads: Threads = 0,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> int:
    """Learn a lexicon from recordings, without any transcript.

    If the English phones do not suit the recordings, the sounds are learned too. The lexicon then
    carries them, and its words are in IPA. With translations, the words get meanings.

    Examples:
      lexzip speech learn recordings/ -o spoken.lex
      lexzip speech learn --phone-set ipa talks/*.mp3 -o ipa.lex
      lexzip speech learn field/ --translations .fr --encoder openai/whisper-base -o field.lex
    """
    require_extra()
    from lexcomp.cli.toolkit.speech import recording_input as given
    from lexcomp.speech.audio.sources import Source
    from lexcomp.speech.labels.suffixes import beside

    if encoder is not None and units == "shipped":
        raise UsageError("--encoder is for learned units, so it cannot go with --units shipped")
    progress = given.ConsoleProgress(quiet=quiet, verbose=verbose, subject=streams.labels(files))
    paths = given.find(files, progress)
    texts = [beside(path, translations) for path in paths] if translations else []
    streams.refuse_any([*paths, *texts, *filter(None, [acoustic_model])], output)
    with (
        streams.writing(output, force=force) as written,
        console.Progress(output, 1, quiet=quiet) as progress.bar,
        ExitStack() as stack,
    ):
        recogniser = given.recogniser_for(acoustic_model, prior, threads, encoder, audio_channel)
        sources = [stack.enter_context(closing(Source(path))) for path in paths]
        with naming(progress.subject):
            lexicon = recogniser.learn_from(sources, phone_set, beam, units, translations, progress)
        written.write(lexicon.pack())
    return progress.failures.status


@app.command(cls=Command)
def segment(
    *,
    files: Recordings = None,
    lexicon: LexiconPath,
    acoustic_model: ModelPath = None,
    encoder: EncoderName = None,
    prior: Prior = "trigram",
    style: Style = "text",
    output: Folder = None,
    audio_channel: AudioChannel = None,
    force: Force = False,
    threads: Threads = 0,
    quiet: Quiet = False,
) -> int:
    """Find a lexicon's words in recordings, with their times and any meanings.

    Examples:
      lexzip speech segment -L spoken.lex talk.flac --format textgrid > talk.TextGrid
      lexzip speech segment -L field.lex field/ --format eaf -o elan/
    """
    require_extra()
    from lexcomp.cli.toolkit.speech import recording_input as given
    from lexcomp.cli.toolkit.speech.transcript_files import TranscriptWriter

    paths = given.find(files, progress := given.ConsoleProgress(quiet=quiet))
    write = TranscriptWriter(
        paths,
        other_inputs=[acoustic_model, lexicon],
        kind="word",
        style=style,
        folder=output,
        force=force,
        failures=progress.failures,
    )
    recogniser = given.recogniser_for(acoustic_model, prior, threads, encoder, audio_channel)
    finder = given.finder_for(recogniser, lexicon, paths, progress)
    glossary = finder.lexicon.glossary() if finder.lexicon.meanings else None
    found = recogniser.transcripts(finder.words, paths, progress)
    for transcript in given.with_bar(found, len(paths), quiet):
        write(transcript, glossary)
    return progress.failures.status


@app.command(cls=Command)
def clips(
    *,
    files: Recordings = None,
    lexicon: LexiconPath,
    word: Annotated[str, Option("--word", help="As speech segment prints it.", metavar="WORD")],
    output: Annotated[
        str, Option("-o", "--output", help="The folder for the clips.", metavar="FOLDER")
    ],
    most: Annotated[
        int, Option("-m", "--max-count", help="Stop after N.", metavar="N", min=1)
    ] = 20,
    acoustic_model: ModelPath = None,
    encoder: EncoderName = None,
    prior: Prior = "trigram",
    audio_channel: AudioChannel = None,
    force: Force = False,
    threads: Threads = 0,
    quiet: Quiet = False,
) -> int:
    """Write a WAV file for each occurrence of a word, and list them.

    Examples:
      lexzip speech clips -L spoken.lex --word wʌz recordings/ -o was/
    """
    require_extra()
    from lexcomp.cli.toolkit.speech import recording_input as given
    from lexcomp.cli.toolkit.speech.transcript_files import require_folder, stem
    from lexcomp.speech.audio.clips import wav_clips
    from lexcomp.speech.audio.sources import Source

    paths = given.find(files, progress := given.ConsoleProgress(quiet=quiet))
    count, sought = 0, normalize("NFC", word).replace("ˈ", "").replace("ˌ", "")
    if output == streams.STANDARD:
        raise UsageError("clips are not written to standard output; give -o a folder")
    require_folder(output)
    recogniser = given.recogniser_for(acoustic_model, prior, threads, encoder, audio_channel)
    finder = given.finder_for(recogniser, lexicon, paths, progress)
    with streams.writing() as listing, ExitStack() as stack:
        # Each recording is read twice, for which a Source keeps what came from a pipe.
        sources = {path: stack.enter_context(closing(Source(path))) for path in paths}
        found = recogniser.transcripts(finder.words, [sources[path] for path in paths], progress)
        for words in given.with_bar(found, len(paths), quiet):
            uses = [s for s in words.segments if s.label == sought][: most - count]
            for (_, start, end), wav in zip(
                uses, wav_clips(sources[words.file], uses, audio_channel), strict=True
            ):
                count += 1
                os.makedirs(output, exist_ok=True)
                path = os.path.join(output, f"{count:03}-{stem(words.file)}.wav")
                streams.refuse_any(paths, path)
                with streams.writing(path, force=force) as file:
                    file.write(wav)
                listing.line(f"{path}\t{words.file}\t{start:.2f}\t{end:.2f}")
            if count == most:
                break
    if not count:
        raise LexzipError(f"{streams.labels(files)}: the word {word!r} was not found")
    return progress.failures.status
