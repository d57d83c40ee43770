import random
import zipfile
from pathlib import Path

import pytest

from distbb import InputError, InputWarning, read
from distbb.formats import nomination_sources, read_parts
from tests.formats.conftest import SAMPLES

CASES = Path(__file__).parents[1] / "cases"
NETWORK, NOMINATION = SAMPLES / "small.net", SAMPLES / "small.scn"

pytestmark = pytest.mark.filterwarnings("ignore::distbb.InputWarning")


@pytest.fixture
def archive(tmp_path):
    """An archive whose members are the samples with their suffixes."""

    def write(*names):
        with zipfile.ZipFile(path := tmp_path / "small.zip", "w", zipfile.ZIP_DEFLATED) as file:
            for name in names:
                file.write(SAMPLES / f"small{Path(name).suffix}", name)
        return path

    return write


def test_an_archive_gives_its_network_and_its_one_nomination(archive):
    path = archive("v1/small.net", "v1/small.scn", "__MACOSX/v1/._small.net")
    assert read(path) == read(NETWORK, NOMINATION)
    assert read(archive("small.m")) == read(SAMPLES / "small.m")


def test_one_of_several_nominations_is_chosen_by_name(archive):
    path = archive("small.net", "days/cold.scn", "days/warm.scn")
    with pytest.raises(InputError, match=r"2 nominations \(cold, warm\).*--scenario"):
        read(path)
    assert read(path, scenario="warm").nomination.name == "warm"
    network, nomination = read_parts(path)
    assert nomination is None
    assert [s.parse(network).name for s in nomination_sources([path])] == ["cold", "warm"]


def test_decisions_and_machines_inside_are_mentioned_and_can_be_used(archive):
    path = archive("small.net", "small.scn", "small.cdf", "small.cs")
    with pytest.warns(InputWarning, match=r"small.cdf lies beside .* --decisions .*small.zip"):
        assert not read(path).network.groups
    network = read(path, decisions=path, compressors=path).network
    assert network.groups
    assert network.has_machines


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a.scn"], "holds no .net file"),
        (["a.net", "b.net"], r"2 .net files \(a.net, b.net\)"),
        (["a.net"], "no nomination"),
    ],
)
def test_an_archive_without_one_instance_is_refused(archive, names, message):
    with pytest.raises(InputError, match=f"small.zip.*{message}"):
        read(archive(*names))


@pytest.mark.parametrize("name", ["small.zip", "per-unit.m", "transfer.m", "elevation-uphill.m"])
def test_a_damaged_file_is_read_or_refused_by_name(name, tmp_path):
    draw, content, refused = random.Random(name), (CASES / name).read_bytes(), 0
    junk = [b"", b"0", b"-", b"9e99", b"1e-99", b"'", b"[", b";", b"%", b",", b"\xff", b"\n"]
    for _ in range(400):
        start = draw.randrange(len(content))
        stop = start + draw.choice([0, 1, 1, 3, 40])
        (tmp_path / name).write_bytes(content[:start] + draw.choice(junk) + content[stop:])
        try:
            read(tmp_path / name)
        except InputError as error:
            assert name in str(error)
            refused += 1
    assert 0 < refused < 400
