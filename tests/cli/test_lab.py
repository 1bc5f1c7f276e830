import json
import os
import re
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request

import psutil
import pytest

from scatools import cli
from scatools.cli._lectures import RECORD, copy_lectures, lectures_folder


@pytest.fixture
def course(tmp_path):
    source = tmp_path / "shipped"
    (source / "part" / ".ipynb_checkpoints").mkdir(parents=True)
    for name in ("tour.ipynb", "part/one.ipynb", "part/.ipynb_checkpoints/one.ipynb"):
        (source / name).write_bytes(b"first edition")
    return source, tmp_path / "my course"


def test_an_upgrade_refreshes_only_the_untouched(course):
    source, mine = course
    assert copy_lectures(source, mine).added == ["part/one.ipynb", "tour.ipynb"]
    (mine / "tour.ipynb").write_bytes(b"my answers")
    for edition in (b"second edition", b"third edition"):
        for name in ("tour.ipynb", "part/one.ipynb"):
            (source / name).write_bytes(edition)
        copies = copy_lectures(source, mine)
        assert (copies.refreshed, copies.kept) == (["part/one.ipynb"], ["tour.ipynb"])
        assert (mine / "tour.ipynb").read_bytes() == b"my answers"
        assert (mine / "part/one.ipynb").read_bytes() == edition


@pytest.mark.parametrize("record", [b"", b"[]", b"\xff"])
def test_without_its_record_a_copy_counts_as_edited(course, record):
    source, mine = course
    copy_lectures(source, mine)
    (mine / RECORD).write_bytes(record)
    (source / "tour.ipynb").write_bytes(b"second edition")
    assert copy_lectures(source, mine).kept == ["tour.ipynb"]
    assert (mine / "tour.ipynb").read_bytes() == b"first edition"


def test_a_deleted_copy_comes_back(course):
    source, mine = course
    copy_lectures(source, mine)
    (mine / "tour.ipynb").unlink()
    assert copy_lectures(source, mine).added == ["tour.ipynb"]


def test_nothing_is_written_among_the_originals(course):
    source, _ = course
    before = sorted(source.rglob("*"))
    copy_lectures(source, source)
    with pytest.raises(ValueError, match="inside the original"):
        copy_lectures(source, source / "mine")
    assert sorted(source.rglob("*")) == before


def test_copy_only_brings_the_tour(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["lab", "--copy-only"]) == 0
    copy = tmp_path / "scatools-lectures" / "00_tour.ipynb"
    assert copy.read_bytes() == (lectures_folder() / "00_tour.ipynb").read_bytes()


@pytest.mark.parametrize("folder", ["file", "file/below"])
def test_a_bad_folder_ends_in_one_line(tmp_path, capsys, monkeypatch, course, folder):
    monkeypatch.setattr("scatools.cli.lab.lectures_folder", lambda: course[0])
    (tmp_path / "file").touch()
    assert cli.main(["lab", str(tmp_path / folder), "--copy-only"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"scatools lab: {tmp_path / 'file'}")


def test_a_new_module_is_a_new_command(tmp_path, monkeypatch):
    (tmp_path / "leave.py").write_text(
        "def add_arguments(parser): parser.add_argument('status', type=int)\n"
        "def run(arguments): return arguments.status\n",
        encoding="utf-8",
    )
    monkeypatch.setattr(cli, "__path__", [str(tmp_path)])
    assert cli.main(["leave", "7"]) == 7


def listening_on(pid):
    process = psutil.Process(pid)
    assert process.status() != psutil.STATUS_ZOMBIE
    return {each.laddr.ip for each in process.net_connections() if each.status == "LISTEN"}


def test_the_server_is_local_and_wants_its_token_even_if_settings_say_otherwise(tmp_path):
    settings = {"IdentityProvider": {"token": ""}, "ServerApp": {"ip": "127.0.0.2"}}
    (tmp_path / "jupyter_server_config.json").write_text(json.dumps(settings), encoding="utf-8")
    folders = dict.fromkeys(["JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR"], str(tmp_path))
    command = [sys.executable, "-m", "scatools", "lab", tmp_path / "mine", "--no-browser"]
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    with subprocess.Popen(command, env=os.environ | folders, stderr=subprocess.PIPE) as server:
        watchdog = threading.Timer(120, server.kill)
        watchdog.start()
        try:
            pattern = r"(http://localhost:\d+)/lab/tree/00_tour.ipynb\?token=(\w+)"
            matches = (re.search(pattern, line.decode()) for line in server.stderr)
            address, token = next(filter(None, matches)).groups()
            while not (hosts := listening_on(server.pid)):  # The address is printed first.
                time.sleep(0.05)
            assert hosts <= {"127.0.0.1", "::1"}
            with fetch(f"{address}/api/contents/00_tour.ipynb?content=0&token={token}") as reply:
                assert json.load(reply)["type"] == "notebook"
            with pytest.raises(urllib.error.HTTPError, match="403"):
                fetch(f"{address}/api/contents")
        finally:
            watchdog.cancel()
            server.kill()
