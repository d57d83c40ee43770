import pytest

from distbb import InputError, read
from distbb.formats.results import read_result

NOMINATION = '{"format": "distbb nomination", "format_version": 2, "supply": {}}'


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ("// Monday, as planned\n// by mgc.py\n", "", "line 1: .*comments are not allowed"),
        ("\n/* Monday,\n as planned */ ", "", "line 2: .*comments are not allowed"),
        ("# Monday\n", "", "line 1: .*comments are not allowed"),
        ("", "// Monday", "comments are not allowed"),
        ("```json\n", "\n```\n", "line 1: .*Markdown fence"),
        ("~~~\n// Monday\n", "\n~~~\n", "line 1: .*Markdown fence"),
        ("", "\n```\n", "Markdown fence"),
    ],
)
def test_a_comment_or_fence_is_named_in_every_kind_of_json(
    sample, tmp_path, before, after, message
):
    network, path = sample("network-2.json"), tmp_path / "wrapped.json"
    for text, reader in (
        (network.read_text("utf-8"), read),
        (NOMINATION, lambda path: read(network, path)),
        (sample("result-1-feasible.json").read_text("utf-8"), read_result),
    ):
        path.write_text(before + text + after, "utf-8")
        with pytest.raises(InputError, match=f"wrapped.json, .*{message}"):
            reader(path)


def test_a_sheet_may_still_begin_with_a_comment(sample):
    network = sample("small.net")
    titled = sample("small.csv", ("nomination,", "// as planned\nnomination,"))
    plain = read(network, sample("small.csv"), scenario="monday")
    assert read(network, titled, scenario="monday") == plain
