import pytest

from distbb import InputError, Settings


@pytest.mark.parametrize(
    "text",
    [
        "gap = " + "[" * 5000,
        "gap = " + "[" * 200 + "]" * 200,
        "gap = " + "{a=" * 3000,
        "gap" + ".a" * 2000 + " = 1",
        "time_limit = " + "9" * 400,
        "a" + ".a" * 100_000 + " = 1",
    ],
    ids=["open lists", "lists", "tables", "dotted key", "huge number", "huge file"],
)
def test_an_outlandish_file_is_refused_briefly_by_name(tmp_path, text):
    (path := tmp_path / "deep.toml").write_text(text)
    with pytest.raises(InputError, match=r"deep\.toml: .{,120}$"):
        Settings.from_toml(path)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_line_ends_and_spaces_are_read(tmp_path, end):
    (path := tmp_path / "a.toml").write_bytes(f"gap\xa0= 0.1{end}seed = 3{end}".encode("utf-16"))
    assert Settings.from_toml(path) == Settings(gap=0.1, seed=3)
