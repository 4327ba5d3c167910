"""Case files as editors save them."""

import os

import pytest

from pariim.case import limits, load


@pytest.fixture
def saved(channel, tmp_path):
    """Saves the channel case again, with one piece of text replaced."""

    def save(old, new, encoding="utf-8"):
        path = tmp_path / channel.name
        path.write_bytes(channel.read_text().replace(old, new).encode(encoding))
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(channel, saved, encoding, line_end):
    assert load(saved("\n", f" # Größe{line_end}", encoding)) == load(channel)


def test_pasted_spaces_are_mended_only_where_they_break_the_file(channel, saved):
    assert load(saved(" = ", "\xa0=\u202f")) == load(channel)
    assert load(saved("Cylinder in a channel", "Re\xa020")).title == "Re\xa020"


def test_a_code_page_is_read_only_where_it_leaves_no_doubt(saved, refusal):
    assert load(saved("Cylinder in a channel", "10°", "cp1252")).title == "10°"
    message = refusal(saved('"front"', '"Düse"', "cp1252"))
    assert "line 31" in message and "Save the file as UTF-8" in message


@pytest.mark.parametrize(
    ("written", "remedy"),
    [
        ("viscosity = 0,001", "decimals with a point"),
        ("viscosity = 1.0D-3", "1e-3"),
        ("viscosity = .001", "0.5"),
        ("viscosity = 1/40", '"quotes"'),
        ("viscosity = “1/40”", "straight"),
        ("viscosity: 1e-3", "key = value"),
    ],
)
def test_faulty_toml_names_the_line_and_the_remedy(saved, refusal, written, remedy):
    message = refusal(saved("viscosity = 1e-3", written))
    assert "line 13" in message and remedy in message


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"#" * (limits.FILE_BYTES + 1), "limit of 4,000,000 bytes"),
        (b"a = " + b"[" * 5000 + b"]" * 5000, "nested too deep"),
        (b"a = " + b"9" * 5000, "too long"),
        (b"a." * 5000 + b"a = 1", "a hundred parts"),
        (b"a." * 50 + b"a = 1", "more than 12 deep"),
        (b"\x89HDF\r\n\x1a\n\0\0\0\0\0\x08\x08", "not a text file"),
        ("title = 1".encode("utf-16")[:-1], "cut short"),
        (b"", "domain: is missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_case_file_is_refused(tmp_path, refusal, content, reason):
    (tmp_path / "case.toml").write_bytes(content)
    assert reason in refusal(tmp_path / "case.toml")


def test_a_pipe_is_refused_rather_than_waited_for(tmp_path, refusal):
    os.mkfifo(tmp_path / "case.toml")
    assert "Give the path of a file" in refusal(tmp_path / "case.toml")
