import json

import pytest

from carom_onboard.model.documents import LARGEST_DOCUMENT, locate, parse_document, read_document
from carom_onboard.model.errors import InputError

DOCUMENT = {"name": "Große Kiste", "steps": [{"type": "takeoff", "height": 0.7}]}
SPELLINGS = {
    "a.json": json.dumps(DOCUMENT, ensure_ascii=False, indent=1),
    "a.yaml": "name: Große Kiste\nsteps:\n  - type: takeoff\n    height: 0.7\n",
    "A.TOML": 'name = "Große Kiste"\n[[steps]]\ntype = "takeoff"\nheight = 0.7\n',
}


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_encoding_and_line_end_reads_the_same(name, encoding):
    for line_end in ("\n", "\r\n", "\r"):
        content = SPELLINGS[name].replace("\n", line_end).encode(encoding)
        assert parse_document(content, name) == DOCUMENT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "is not a text file"),
        (b'{"a": 1,\n "b": }', "line 2"),
        (b'{"a": 1, "a": 2}', "'a' is given twice"),
        (b"a: 1\na: 2", "'a' is given twice"),
        (b'// mine\n{"a": 1}', "line 1 column 1"),
        (b"[1, 2]", "named fields"),
        (b"[" * 100_000, "nested too deeply"),
        (b" " * (LARGEST_DOCUMENT + 1), "limit of 8 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_content_names_its_cause(content, cause):
    with pytest.raises(InputError, match=f"^mine .*{cause}"):
        parse_document(content, "mine")


def test_the_suffix_chooses_the_parser():
    assert parse_document(b"{name: a}", "mine.yaml") == {"name": "a"}


@pytest.mark.parametrize(
    ("name", "encoding"), [("Łódź", "cp1250"), ("Große Kiste für Zoë", "cp1252")]
)
def test_a_legacy_encoding_keeps_its_letters(name, encoding):
    assert parse_document(f"name: {name}\nsteps: []\n".encode(encoding), "a.yaml")["name"] == name


def test_yaml_aliases_work_but_cannot_explode():
    assert parse_document(b"a: &p [1, 2]\nb: *p", "f") == {"a": [1, 2], "b": [1, 2]}
    lines = ["k0: &k0 [1, 1]"]
    lines += [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]" for n in range(1, 12)]
    with pytest.raises(InputError, match="aliases expand too far"):
        parse_document("\n".join(lines).encode(), "f")


@pytest.mark.parametrize(
    "text",
    ["a: &a [*a]", f"a: &a {'x' * 3000}\nb: &b [{'*a,' * 99}]\nc: [{'*b,' * 99}]"],
    ids=["endless", "long words"],
)
def test_aliases_are_measured_by_the_text_that_they_stand_for(text):
    with pytest.raises(InputError, match="aliases expand too far"):
        parse_document(text.encode(), "f")


def test_a_heading_with_a_leading_zero_is_not_octal():
    assert float(parse_document(b"heading_deg: 045", "f")["heading_deg"]) == 45


def test_a_missing_file_lists_the_built_in_names(tmp_path):
    (tmp_path / "box.json").write_text("{}")
    assert locate("Box", tmp_path, ".json", "world") == tmp_path / "box.json"
    with pytest.raises(InputError, match="no world 'bx'; did you mean 'box'"):
        locate("bx", tmp_path, ".json", "world")


def test_a_folder_is_no_document(tmp_path):
    with pytest.raises(InputError, match="can't be read"):
        read_document(tmp_path)
