"""Other libraries read and write archives once they have been taught."""

import io
import logging
import shutil
import sys
import tarfile

import fsspec
import pytest
import smart_open

import lexcomp
from support.helpers import prose

TEXT = prose(100)


@pytest.fixture(autouse=True)
def registered(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lexcomp.register()


def test_it_may_be_called_again_and_passes_over_what_is_not_installed(monkeypatch, caplog):
    with caplog.at_level(logging.WARNING):
        assert lexcomp.register() == ["shutil", "fsspec", "smart_open"]
    assert not caplog.records
    monkeypatch.setitem(sys.modules, "fsspec", None)
    assert lexcomp.register() == ["shutil", "smart_open"]


@pytest.mark.parametrize(
    "open_", [smart_open.open, lambda name, mode: fsspec.open(name, mode, compression="infer")]
)
def test_files_are_written_appended_to_and_read_at_an_offset(open_, tmp_path):
    for mode, text in [("wb", TEXT), ("at", "the end")]:
        with open_("a.lxz", mode) as file:
            file.write(text)
    assert lexcomp.decompress((tmp_path / "a.lxz").read_bytes()) == TEXT + b"the end"
    with open_("a.lxz", "rb") as file:
        file.seek(len(TEXT) + 4)
        assert file.read() == b"end"


def test_a_tar_file_leaves_itself_out(tmp_path):
    (tmp_path / "d").mkdir()
    (tmp_path / "d" / "a").write_bytes(TEXT)
    assert shutil.make_archive("d/all", "lxztar", "d", dry_run=True).endswith("d/all.tar.lxz")
    shutil.unpack_archive(shutil.make_archive("d/all", "lxztar", "d"), "copy")
    assert {path.name: path.read_bytes() for path in (tmp_path / "copy").iterdir()} == {"a": TEXT}


def test_unpacking_refuses_damage_and_paths_that_lead_outside(tmp_path):
    with tarfile.open(fileobj=(plain := io.BytesIO()), mode="w") as tar:
        tar.addfile(tarfile.TarInfo("../outside"))
    (tmp_path / "a.tar.lxz").write_bytes(packed := lexcomp.compress(plain.getvalue()))
    with pytest.raises(tarfile.OutsideDestinationError):
        shutil.unpack_archive("a.tar.lxz", "copy")
    (tmp_path / "a.tar.lxz").write_bytes(packed[:-5])
    with pytest.raises(shutil.ReadError, match=r"a\.tar\.lxz.*truncated"):
        shutil.unpack_archive("a.tar.lxz", "copy")
