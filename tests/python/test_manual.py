"""Runs the manual's Python. A block marked `text` that comes next is what it must print."""

import doctest
import re

import elkg
import pytest


@pytest.mark.parametrize(("page", "at_least"), [("README.md", 1), ("docs/python.md", 8)])
def test_the_examples_of_a_page(project, tmp_path, monkeypatch, capsys, page, at_least):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "benchdata").symlink_to(project / "benchdata")
    blocks = re.findall(r"^```(\w*)\n(.*?)^```$", (project / page).read_text(), re.DOTALL | re.MULTILINE)
    names = {}
    checked = 0
    for (language, text), (following, shown) in zip(blocks, [*blocks[1:], ("", "")], strict=True):
        if language == "python":
            exec(compile(text, page, "exec"), names)  # noqa: S102
            assert capsys.readouterr().out == (shown if following == "text" else ""), text
            checked += following == "text"
    assert checked >= at_least


def test_the_example_of_the_package():
    failed, attempted = doctest.testmod(elkg)
    assert (failed, attempted > 0) == (0, True)
