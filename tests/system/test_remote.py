"""Archives are read from URLs in few requests, and a failure is never a short answer."""

import gzip
import json
import random
import re
import subprocess
import sys
from functools import cache

import fsspec
import pytest
from moto.server import ThreadedMotoServer

import lexcomp
from lexcomp.system import remote
from lexcomp.system.sources import shown
from support.commands import run_fixture  # noqa: F401
from support.helpers import GOLDEN, pack
from support.http_server import serving
from support.logs import json_lines, summarising

TEXT = json_lines(1500).replace(b'"at"', b'"ts"')
LINE = TEXT.splitlines(keepends=True)[900]
NEEDLE = re.search(rb'"id": "(.+?)"', LINE)[1].decode()


@cache
def files():
    with summarising():
        archive = pack(TEXT, level=1, threads=1, block_size=4000)
    return {"a.lxz": archive, "a.log": TEXT, "a.gz": gzip.compress(TEXT), "empty": b""}


@pytest.fixture(autouse=True)
def _small_fetches(monkeypatch):
    monkeypatch.setattr(remote, "_FIRST_FETCH", 1000)
    monkeypatch.setattr(remote, "RETRY_SECONDS", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def server():
    with serving(files()) as server:
        yield server


@pytest.mark.parametrize(
    "manner", ["ranges", "moved", "busy", "stingy", "whole", "unsized", "encoded", "wholeencoded"]
)
def test_every_reader_takes_a_url(run, server, manner):
    url = f"{server.url}/{manner}/a.lxz"
    for name in ("a.lxz", "a.log", "a.gz"):
        assert run(NEEDLE, f"{server.url}/{manner}/{name}", program="lxzgrep") == (0, LINE, "")
    assert run("search", f"{server.url}/{manner}/empty", "a") == (1, b"", "")
    assert run("cat", url).out == run("-dc", url).out == TEXT
    assert run("cat", url, "--bytes=-99:").out == TEXT[-99:]
    assert json.loads(run("info", "--json", url).out)["size"] == len(TEXT)
    assert [match.line + b"\n" for match in lexcomp.search(url, NEEDLE)] == [LINE]
    with lexcomp.open(url) as file:
        assert file.seekable() == (manner in ("ranges", "moved", "busy", "stingy"))
        assert file.read() == TEXT


def test_a_server_that_refuses_a_range_past_the_end_is_asked_for_the_whole(run, monkeypatch):
    with serving({"a": b"short\n"}) as server:
        assert run("cat", f"{server.url}/strict/a") == (0, b"short\n", "")


@pytest.mark.parametrize("manner", ["ranges", "moved"])
def test_a_signed_url_is_sent_as_it_is_written(run, server, manner):
    query = "?X-Amz-Credential=a%2Fb%3Ac&Signature=%7e%2B=&odd=%zz"
    assert run("search", f"{server.url}/{manner}/a.lxz{query}", NEEDLE).out == LINE
    assert {request.path.partition("a.lxz")[2] for request in server.asked} == {query}


def test_the_user_s_options_for_the_client_are_kept(server):
    options = {"client_kwargs": {"headers": {"Token": "mine"}}, "headers": {"Other": "too"}}
    bag = lexcomp.read_bag(f"{server.url}/ranges/a.lxz", pattern=NEEDLE, storage_options=options)
    assert bag.compute(scheduler="sync") == [LINE.decode()]
    assert {(each.headers["Token"], each.headers["Other"]) for each in server.asked} == {
        ("mine", "too")
    }


def test_a_search_fetches_little(run):
    rng, line = random.Random(0), b"10:00:00 took 1 and 2 in Kamchatka " + NEEDLE.encode() + b"\n"
    numbers = (tuple(rng.choices(range(10**9), k=2)) for _ in range(12_000))
    lines = [b"10:00:00 took %d and %d in all\n" % pair for pair in numbers]
    with summarising(0.01):
        text = b"".join([*lines[:7000], line, *lines[7000:]])
        archive = pack(text, level=1, threads=1, block_size=4000)
    for needle in NEEDLE, "Kamchatka":
        with serving({"a.lxz": archive}) as server:
            assert run("search", f"{server.url}/ranges/a.lxz", needle).out == line
            assert sum(server.sent) < 0.6 * len(archive)
            assert len(server.sent) < 15


@pytest.mark.parametrize("name", ["a.lxz", "a.log"])
@pytest.mark.parametrize(
    ("manner", "cause"),
    [
        ("404", "status 404"),
        ("403", "status 403"),
        ("503", "status 503"),
        ("away", "status 503"),
        ("silent", "timed out"),
        ("cut", "cut short"),
        ("wholecut", "cut short"),
        ("lying", "cut short"),
        *((str(status), f"status {status}") for status in (202, 204, 301, 304, 416)),
        ("shifted", "another range"),
        ("changing", "changed while it was read"),
    ],
)
def test_a_failure_is_one_error_without_secrets(run, server, monkeypatch, manner, cause, name):
    if manner == "silent":
        monkeypatch.setattr(remote, "TIMEOUT_SECONDS", 0.1)
    url = f"{server.url}/{manner}/{name}?signature=secret".replace("://", "://me:secret@")
    done = run("search", "-c", url, "seq")
    assert done.failed(f"/{manner}/{name}?***: ", cause, status=2), done
    assert "secret" not in done.err
    assert not done.out
    server.sent.clear()
    with pytest.raises((OSError, lexcomp.LexzipError), match=cause) as caught:
        list(lexcomp.search(url, "seq", since="2000-01-01"))
    assert "secret" not in f"{caught.value} {caught.value.__cause__}"


def test_no_output_has_a_secret(run, server):
    url = f"{server.url}/ranges/a.lxz?signature=secret".replace("://", "://me:secret@")
    for arguments in (["search", "-H", url, NEEDLE], ["info", url], ["-d", url], [url]):
        done = run(*arguments)
        assert "***@127.0.0.1" in done.err + done.out.decode()
        assert "secret" not in done.err + done.out.decode()


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("notes?.lxz", "notes?.lxz"),
        ("s3://bucket/from/me@home.lxz", "s3://bucket/from/me@home.lxz"),
        ("ftp://me:p/a@ss@host/a", "ftp://***@host/a"),
        ("zip://a::https://token@host/b?c=d", "zip://a::https://***@host/b?***"),
    ],
)
def test_what_is_shown_of_a_url(url, expected):
    assert shown(url) == expected


def test_a_refused_connection_and_an_unknown_protocol_are_errors(run):
    with serving({}) as closed:
        pass
    assert run("cat", f"{closed.url}/ranges/a").failed("Connection refused")
    assert run("cat", "nosuch://a/b").failed("nosuch://a/b", "does not know this kind of URL")
    assert run("-o", "memory://a.lxz").failed("cannot be written", status=2)
    with pytest.raises(ValueError, match="can only be read"):
        lexcomp.open("memory://a.lxz", "wb")


def test_without_the_extra_a_url_says_what_it_needs(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "fsspec.core", None)
    assert run("cat", "memory://a.lxz").failed("memory://a.lxz", "lexcomp[remote]")


def test_a_local_file_does_not_import_fsspec():
    code = "import lexcomp.cli, sys; lexcomp.cli.main(sys.argv[1:]); print('fsspec' in sys.modules)"
    command = [sys.executable, "-c", code, "search", "-q", GOLDEN / "sound" / "members.lxz", "a"]
    assert subprocess.run(command, capture_output=True).stdout == b"False\n"


@pytest.fixture
def bucket(monkeypatch):
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    settings = {"endpoint_url": "http://127.0.0.1:%d" % server.get_host_and_port()[1]}  # noqa: UP031
    settings |= {"key": "test", "secret": "test", "client_kwargs": {"region_name": "eu-west-1"}}
    monkeypatch.setitem(fsspec.config.conf, "s3", settings)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    system = fsspec.filesystem("s3")
    system.mkdir("logs")
    system.pipe({f"logs/{name}": data for name, data in files().items()})
    yield system
    server.stop()


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_a_bucket(run, bucket):
    assert run("search", "s3://logs/a.lxz", NEEDLE) == (0, LINE, "")
    assert run("search", "s3://logs/b.lxz", "a").failed("b.lxz: No such file", status=2)
    assert run("search", "s3://logs", "a").failed("logs: Is a directory", status=2)
    bag = lexcomp.read_bag("s3://logs/a.l*", pattern=NEEDLE, blocksize=100_000)
    assert bag.compute(scheduler="sync") == [LINE.decode()] * 2
    bucket.ls("logs")  # which is now cached, and is then changed by another client
    other = fsspec.filesystem("s3", skip_instance_cache=True)
    other.pipe({"logs/a.later": LINE, "logs/a.list/within": LINE})
    bag = lexcomp.read_bag("s3://logs/a.l*", pattern=NEEDLE)
    assert bag.compute(scheduler="sync") == [LINE.decode()] * 3

    found = lexcomp.search("s3://logs/a.log", "seq", threads=1)
    with pytest.raises(lexcomp.LexzipError, match="changed while it was read"):  # noqa: PT012
        next(found)
        bucket.pipe("logs/a.log", bucket.cat("logs/a.log").replace(b"bob", b"eve"))
        list(found)


def test_a_search_for_an_identifier_fetches_only_the_keys_of_most_strings(run):
    rng = random.Random(0)
    lines = [b"trace %032x ended well\n" % rng.getrandbits(128) for _ in range(20_000)]
    with summarising(0.01):
        archive = pack(b"".join(lines), level=1, threads=1, block_size=4000, member_size=100_000)
    with serving({"a.lxz": archive}) as server:
        needle = lines[11_000].split()[1].decode()
        assert run("search", f"{server.url}/ranges/a.lxz", needle).out == lines[11_000]
        assert sum(server.sent) < 0.6 * len(archive)
