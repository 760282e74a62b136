"""Whisper's encoder, and units that are learned from it."""

import hashlib
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import torch
from safetensors.torch import load_file, save_file

from lexcomp import Lexicon, LexzipError, Recogniser
from lexcomp.cli.dispatch import dispatch
from lexcomp.speech.acoustics import whisper, whisper_files
from lexcomp.speech.acoustics.acoustic_model import AcousticModel
from lexcomp.speech.acoustics.whisper_files import load_encoder
from support.helpers import GOLDEN
from support.voices import RATE, record, speak, translation

TOY = GOLDEN / "models" / "toy-whisper"  # of random weights, with a window of 4 seconds
TINY = "openai/whisper-tiny"


@pytest.fixture(scope="module")
def tiny():
    try:
        return load_encoder(TINY)
    except LexzipError as error:
        if "cannot be had from Hugging Face" not in str(error):
            raise
        pytest.skip(str(error))


def by_pytorchs_layers(spectra):
    """The toy's first two layers, over a whole window."""
    stored = {
        k.removeprefix("model.encoder."): v.float()
        for k, v in load_file(TOY / "model.safetensors").items()
    }
    rows = torch.tensor(spectra, dtype=torch.float32).T
    for name, stride in ("conv1", 1), ("conv2", 2):
        layer = torch.nn.Conv1d(len(rows), 48, 3, stride, padding=1)
        layer.load_state_dict({part: stored[f"{name}.{part}"] for part in ("weight", "bias")})
        rows = torch.nn.GELU()(layer(rows))
    rows = rows.T + stored["embed_positions.weight"]
    names = {"self_attn.out_proj": "self_attn.out_proj", "linear1": "fc1", "linear2": "fc2"}
    names |= {"norm1": "self_attn_layer_norm", "norm2": "final_layer_norm"}
    for number in range(2):
        own = {k.removeprefix(f"layers.{number}."): v for k, v in stored.items()}
        state = {}
        for part in "weight", "bias":
            state |= {f"{theirs}.{part}": own[f"{ours}.{part}"] for theirs, ours in names.items()}
            three = [own.get(f"self_attn.{each}_proj.{part}", torch.zeros(48)) for each in "qkv"]
            state[f"self_attn.in_proj_{part}"] = torch.cat(three)
        layer = torch.nn.TransformerEncoderLayer(48, 2, 32, 0, "gelu", norm_first=True)
        layer.load_state_dict(state)
        rows = layer(rows)
    return rows.detach().numpy()


def test_a_whole_window_is_encoded_as_pytorchs_own_layers_do():
    model = load_encoder(str(TOY)).whisper
    spectra = model.spectra(speak(0, 30)[0])
    first, second = map(by_pytorchs_layers, (spectra[:400], spectra[400:800]))
    assert model.encode(spectra[:800]) == pytest.approx(np.vstack([first, second]), abs=1e-3)


@pytest.mark.parametrize("frames", [15, 399, 401, 1001])
def test_any_length_gets_a_row_for_every_second_frame(frames):
    spectra = np.zeros((frames, 80), np.float16)
    assert load_encoder(str(TOY)).whisper.encode(spectra).shape == ((frames + 1) // 2, 48)


def test_the_silent_window_stands_in_for_padding(tiny):
    model, lead = tiny.whisper, whisper._LEAD
    spectra = model.spectra(speak(0)[0])[:200]
    padded = np.pad(spectra, ((2 * lead, 2800 - 2 * lead), (0, 0)), constant_values=-0.8)
    plain = model.encode(padded)[lead : lead + 100]
    alone, _ = model._encoded(spectra, lead, [])
    ours, unpadded = (np.abs(each - plain).mean() for each in (model.encode(spectra), alone))
    assert ours < unpadded / 2


def test_words_and_meanings_are_learned_from_whisper_tiny(tiny, tmp_path, capfd):
    for seed in range(24):
        record(tmp_path / f"{seed}.flac", seed, words=3)
        (tmp_path / f"{seed}.fr").write_text(" ".join(translation(seed, 3)))
    lexicon = str(tmp_path / "a.lex")
    flags = "--encoder", TINY, "--translations", ".fr", "-qo", lexicon
    assert dispatch(["speech", "learn", str(tmp_path), *flags]) == 0
    stored = AcousticModel.unpack(io.BytesIO(Lexicon.load(lexicon).acoustic_model)).encoder_record
    assert (stored, stored.name, len(stored.revision), stored.layers) == (tiny.record, TINY, 40, 3)
    unseen = {seed: str(tmp_path / f"{seed}.wav") for seed in range(100, 120)}
    for seed, path in unseen.items():
        record(Path(path), seed, words=2)
    assert dispatch(["speech", "segment", "-L", lexicon, *unseen.values(), "--format=jsonl"]) == 0
    rows = zip(unseen, map(json.loads, capfd.readouterr().out.splitlines()), strict=True)
    found = {(seed, *word["meanings"][:1]) for seed, row in rows for word in row["words"]}
    found = {pair for pair in found if len(pair) == 2}
    true = {(seed, word) for seed in unseen for word in translation(seed, 2)}
    # F is 0.6 if everything is guessed. Which few are wrong depends on how the processor rounds.
    assert 2 * len(found & true) / (len(found) + len(true)) > 0.72


@pytest.mark.filterwarnings("ignore:there are only")
def test_a_lexicon_finds_its_folder_and_refuses_a_missing_or_changed_one(tmp_path):
    folder = shutil.copytree(TOY, tmp_path / "model")
    audio = [(speak(seed, 10)[0], RATE) for seed in range(6)]
    learned = Recogniser(encoder=folder, threads=1).learn(audio)
    digest = hashlib.sha256((TOY / "model.safetensors").read_bytes()).hexdigest()
    assert (
        digest.encode()
        in learned.pack()
        == Recogniser(encoder=folder, threads=3).learn(audio).pack()
    )
    assert (words := Recogniser().words(audio[0], learned))
    moved = folder.rename(tmp_path / "moved")
    with pytest.raises(LexzipError, match=r"model, but there is no such folder; .* --encoder"):
        Recogniser().words(audio[0], learned)
    assert Recogniser(encoder=moved).words(audio[0], learned) == words
    weights = load_file(TOY / "model.safetensors")
    save_file({name: 2 * each for name, each in weights.items()}, moved / "model.safetensors")
    with pytest.raises(LexzipError, match=f"starts {digest[:12]}, but .*moved has weights"):
        Recogniser(encoder=moved).words(audio[0], learned)
    with pytest.raises(ValueError, match="not for the shipped phones"):
        Recogniser(encoder=moved).learn(audio, units="shipped")


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("config.json", lambda _: b"{", "is not JSON"),
        ("config.json", lambda data: data.replace(b"whisper", b"bert"), "not a Whisper model"),
        ("config.json", lambda data: data.replace(b"48", b'"48"'), "has no d_model"),
        ("config.json", lambda data: data.replace(b"48", b"47"), "sizes that no Whisper"),
        (
            "config.json",
            lambda data: data.replace(b"48", b"64"),
            "has no conv1.weight of the shape",
        ),
        ("model.safetensors", lambda data: data[:-9], "is damaged"),
        (
            "model.safetensors",
            lambda data: data[:9000] + b"\xff" * (len(data) - 9000),
            "not numbers",
        ),
        ("model.safetensors", None, "has no model.safetensors"),
    ],
)
def test_a_bad_folder_is_refused_with_the_cause(tmp_path, name, change, cause):
    path = shutil.copytree(TOY, tmp_path / "model") / name
    path.write_bytes(change(path.read_bytes())) if change else path.unlink()
    with pytest.raises(LexzipError, match=f"model: .*{cause}"):
        Recogniser(encoder=tmp_path / "model")


def test_a_model_that_cannot_be_fetched_is_named_in_one_line(monkeypatch, tmp_path, capfd):
    def offline(*_, **__):
        raise ConnectionError("no route\nand much more")

    monkeypatch.setattr(whisper_files.huggingface_hub, "hf_hub_download", offline)
    record(path := tmp_path / "a.wav", 0)
    assert dispatch(["speech", "learn", str(path), "--encoder=a/b", "-o", f"{path}.lex"]) == 1
    assert capfd.readouterr().err == (
        "lexzip: a/b: there is no such folder, and its config.json cannot be had from Hugging Face "
        "(no route)\n"
    )
    assert list(tmp_path.iterdir()) == [path]
