"""Files from any editor read alike."""

import codecs

import pytest

import gaussym as gs

TEXT = """\
# cavité
name = "l’amplificateur"
modes = ["a"]
hamiltonian = "g (a†² + a²)"
jumps = ["sqrt(kappa) a", {rate = 0.25, operator = "a†"}]

[parameters]
g = "real"
kappa = "positive"
"""
GREEK = TEXT.replace("kappa", "κ").replace("é", "e")


def curled(text, opening, closing):
    pieces = text.split('"')
    return (
        "".join(piece + (closing if k % 2 else opening) for k, piece in enumerate(pieces[:-1])) + pieces[-1]
    )


@pytest.mark.parametrize(
    "data",
    [
        *(
            TEXT.encode(name)
            for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
        ),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        codecs.BOM_UTF8 * 2 + TEXT.encode(),
        "# 共振器\n".encode("shift_jis") + TEXT.encode(),
        TEXT.replace("\n", "\r\n").encode() + b"\x1a",
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\u00a0").encode(),
        curled(TEXT, "“", "”").encode("cp1252"),
        curled(TEXT, "„", "“").encode(),
        curled(TEXT, '"', "”").encode(),
        codecs.BOM_UTF8 + "# é\n".encode("cp1252") + TEXT.encode(),
        f"```toml\n{TEXT}```\n".encode(),
        TEXT.replace("real", "Ｒｅａｌ.").encode(),
    ],
    ids=range(19),
)
def test_encodings_line_ends_and_quotes(data):
    model = gs.loads(data)
    assert model == gs.loads(TEXT)
    assert model.name == "l’amplificateur"


def test_curly_quotes_inside_a_text_stay():
    assert gs.loads(GREEK.replace("l’amplificateur", "the “best” κ = 1")).name == "the “best” κ = 1"


def test_a_guessed_code_page_is_announced():
    with pytest.warns(gs.GaussymWarning, match="Greek Windows code page"):
        assert list(gs.loads(GREEK.encode("cp1253")).parameters) == ["g", "κ"]
    with pytest.warns(gs.GaussymWarning, match="Western Windows code page"):
        assert list(gs.loads(TEXT.replace("kappa", "dämpfung").encode("cp1252")).parameters) == [
            "g",
            "dämpfung",
        ]


def test_a_title_is_not_garbled_in_silence():
    plain = 'modes = ["a"]\njumps = ["a"]\n'
    with pytest.warns(gs.GaussymWarning, match="code page, which is a guess"):
        gs.loads(f'name = "Резонатор"\n{plain}'.encode("cp1251"))
    with pytest.warns(gs.GaussymWarning, match="name has bytes that are not UTF-8"):
        gs.loads(b'name = "P\xe9rot"\n' + 'modes = ["a"]\njumps = ["a†"]'.encode())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (TEXT.replace("²", "^2").encode("mac_roman"), "a dagger in another"),
        (TEXT.encode("ascii", "replace"), "code page that lacks a symbol"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (b"PK\x03\x04\0\0\xff", "not a text file"),
        ('name = "表a"\nA = 0'.encode("cp932"), "not in UTF-8"),
    ],
    ids=range(5),
)
def test_what_cannot_be_read_safely_is_refused(data, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.loads(data)
