import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import estimation
from estimation import InputError
from estimation.tables.reader import read_upload
from estimation.tables.writer import csv_bytes
from tests.estimation import samples

CLEAN = "id,mode,cost,owns\n1,car,1234.5,1\n2,bus,0.25,0\n3,car,,1\n"
SAVED = {
    "bom and crlf": b"\xef\xbb\xbf" + CLEAN.replace("\n", "\r\n").encode(),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "semicolons": "id;mode;cost;owns\n1;car;1.234,5;1\n2;bus;0,25;0\n3;car;;1\n",
    "a separator line": "sep=;\nid;mode;cost;owns\n1;car;1 234,5;1\n2;bus;0,25;0\n3;car;;1\n",
    "quoted thousands": 'id,mode,cost,owns\n1,car,"1,234.50",1\n2,bus,0.25,0\n3,car,,1\n',
    "quoted decimal commas": 'id,mode,cost,owns\n1,car,"1234,5",1\n2,bus,"0,25",0\n3,car,,1\n',
    "money": 'id,mode,cost,owns\n1,car,"$1,234.50",1\n2,bus,$0.25,0\n3,car,,1\n',
    "a title": "Survey, wave 1,,\nExported today\n\n" + CLEAN,
    "empty rows and trailing separators": CLEAN.replace("\n", ",,\n,,,,,\n\n"),
    "spaces and case": " ID , Mode ,COST, Owns\n1, Car ,1234.5 , yes\n2,BUS, 0.25,No\n3,car , NA ,TRUE\n",
    "a dot for a blank": CLEAN.replace(",,", ",.,"),
    "R's write.csv": '"","id","mode","cost","owns"\n'
    '"1",1,"car",1234.5,TRUE\n"2",2,"bus",0.25,FALSE\n"3",3,"car",NA,TRUE\n',
    "R's write.table": '"id" "mode" "cost" "owns"\n'
    '"7" 1 "car" 1234.5 TRUE\n"8" 2 "bus" 0.25 FALSE\n"9" 3 "car" NA TRUE\n',
    "aligned columns": "  id  mode    cost  owns\n"
    "   1   car  1234.5     1\n   2   bus    0.25     0\n   3   car       .     1\n",
}


def read(content, **options):
    return read_upload(content if isinstance(content, bytes) else content.encode(), "data.csv", **options)


def assert_clean(table):
    np.testing.assert_array_equal(
        [table.column(n) for n in ("id", "cost", "owns")], [[1, 2, 3], [1234.5, 0.25, np.nan], [1, 0, 1]]
    )
    mode = table.column("mode")
    assert [mode.labels[code] for code in mode.codes] == ["car", "bus", "car"]


@pytest.mark.parametrize("name", SAVED)
def test_a_text_file_reads_as_the_clean_one(name):
    assert_clean(read(SAVED[name]))


@pytest.mark.parametrize(
    "write",
    [
        lambda frame, path: frame.to_excel(path, startrow=2, startcol=1, index=False, engine="xlsxwriter"),
        lambda frame, path: frame.to_parquet(path),
        lambda frame, path: frame.to_stata(path, write_index=False),
        lambda frame, path: frame.to_stata(path, write_index=False, version=118),
        lambda frame, path: pyreadstat.write_sav(frame, path),
    ],
)
def test_other_formats_are_known_by_their_content(write, tmp_path):
    write(pd.read_csv(io.StringIO(CLEAN)), tmp_path / "data.xlsx")
    assert_clean(estimation.read_table(tmp_path / "data.xlsx"))


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("cp1252", "Vélo à Zürich"),
        ("big5", "機車"),
        ("big5", "公車"),
        ("cp1251", "автобус городской"),
        ("cp932", "バスとタクシー"),
    ],
)
def test_legacy_encodings_are_recognised_and_the_guess_is_noted(encoding, word):
    table = read(f"id,mode\n1,{word}\n2,{word}\n".encode(encoding))
    assert table.cell("mode", 0) == word
    assert "a guess" in table.notes[0]


def test_labelled_codes_in_a_stata_file_match_by_label(tmp_path):
    frame = samples.choices(people=40)
    frame.astype({"mode": "category"}).to_stata(tmp_path / "data.dta", write_index=False)
    assert estimation.fit(samples.model(), tmp_path / "data.dta").log_likelihood == pytest.approx(
        estimation.fit(samples.model(), frame).log_likelihood
    )


def test_an_ambiguous_number_is_settled_by_the_file_or_else_by_the_user():
    assert read("a;b\n1.234;0,5\n").column("a") == [1234]
    assert read("a;b\n1.234;0.5\n").column("a") == [1.234]
    with pytest.raises(InputError, match=r"row 3, '1\.234' could be thousands or a decimal"):
        read("a;b\n7;1\n1.234;5\n").column("a")
    assert read("a;b\n1.234;5\n", decimal=",").column("a") == [1234]


def test_ids_are_kept_apart():
    ranks, _ = read("id,x\n12345678901234567890123,1\n12345678901234567890124,1\naB,1\nAb,1\n aB ,1\n").identifiers(
        "id"
    )
    assert len(set(ranks)) == 4


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b\n1,2\n3,4,5\n", "Row 3 has 3 cells"),
        ("a,b\n" + "1,2\n" * 300 + "3,4,5,6,7\n", "Row 302 has 5 cells"),
        ('a,b\n1,2\n"3,4\n5,6\n', "quote in row 3"),
        ("1,2\n3,4\n", "no header"),
        ("a\tb\n700\t1\n1.200\t1\n", "thousands or a decimal"),
        pytest.param('a,b\n1,2\n"3,4\n' + "5,6\n" * 50_000 + '7",8\n', "quote in row 3", id="a long quote"),
        ("a,b\n", "no rows"),
        ("a,a\n1,2\n", "all named 'a'"),
        ("a;b\n1,5;1\n2.5;1\n", "mixes decimal points and commas"),
        (b"PK\x03\x04 broken", "cannot be read"),
        (bytes(range(256)) * 4, "not a text file"),
    ],
)
def test_what_cannot_be_read_names_the_cause(content, words):
    with pytest.raises(InputError, match=words):
        read(content).column("a")


def test_a_short_row_is_warned_of():
    assert "row 3" in read("a,b,c\n1,2,3\n4,5\n6,7,8\n").warnings[0]


def test_written_text_never_becomes_a_formula():
    written = csv_bytes(pd.DataFrame({"=a": ["=1+1", " @x", "-2+3", "-2.5", "臺北", None], "b": [-1.5] * 6})).decode(
        "utf-8"
    )
    assert written.splitlines() == [
        '\ufeff"\'=a","b"',
        *(f"{cell},-1.5" for cell in ('"\'=1+1"', '"\' @x"', '"\'-2+3"', '"-2.5"', '"臺北"', "")),
    ]
