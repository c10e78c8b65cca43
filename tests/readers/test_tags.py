import csv
from base64 import b64encode, urlsafe_b64encode

import pytest

from taktline.formats import epc
from taktline.formats.tags import Tags
from tests.support.plant import Events, as_line, small_line
from tests.support.readers import impinj, read_line, reasons, said, sgtin, sort

HEX, URN = sgtin(6789)
LINK = "https://id.gs1.org/01/04012345778892/21/6789"


def product(given, **settings):
    return Tags(as_line(small_line(**settings))).identify(given).product


def test_every_spelling_of_every_vector_is_one_product(shared):
    with (shared / "data/epc-tag-vectors/vectors.csv").open() as file:
        vectors = list(csv.DictReader(file))
    assert len(vectors) == 79
    for vector in vectors:
        memory, urn = bytes.fromhex(vector["hex"]), vector["pure_identity_uri"]
        texts = b64encode(memory), urlsafe_b64encode(memory), b64encode(memory).rstrip(b"=")
        spellings = [vector["hex"], vector["hex"].lower(), vector["tag_uri"], urn]
        spellings += (epc.from_base64(text.decode()) for text in texts)
        assert {product(spelling) for spelling in spellings} == {urn}


@pytest.mark.parametrize(
    ("link", "urn"),
    [
        (LINK, URN),
        ("http://maker.example/x/01/4012345778892/10/LOT/21/6789?17=270101", URN),
        (LINK + "%2fb", URN + "%2Fb"),
        ("https://id.gs1.org/00/340123451111111111", "urn:epc:id:sscc:4012345.3111111111"),
        ("https://id.gs1.org/8004/4012345ABC", "urn:epc:id:giai:4012345.ABC"),
        ("https://id.gs1.org/8003/040123450007718765", "urn:epc:id:grai:4012345.00077.8765"),
    ],
)
def test_a_digital_link_is_its_urn_where_the_line_names_the_company(link, urn):
    assert product(link, tags=["urn:epc:id:sgtin:4012345.*"]) == urn
    assert product(link, readers=read_line()["readers"]) == urn


def test_a_link_of_an_unknown_company_is_not_split_by_guess():
    assert product("https://maker.example/01/4012345778892/21/6789?x=1") == LINK
    assert product(LINK, tags=["urn:epc:id:sgtin:0614141.*"]) == LINK


@pytest.mark.parametrize(
    "name",
    ["P1", "024033750145", "WVWZZZ1JZXW000001", "abc123", "MB12345678901234", "0", "urn:x:Y"],
)
def test_ordinary_ids_stay_as_typed(name):
    assert product(name) == product(name, tags=["*"]) == name


def test_own_numbers_that_start_like_a_gs1_code_stay_apart():
    first, second = b"140000000001", b"140000000002"  # an SSCC, but for its reserved bits
    assert (product(first), product(second)) == (first.hex(), second.hex())


def test_the_plan_and_the_task_reports_name_a_tag_as_its_reads_do():
    make, chip = Events("small"), "e280699500007003a33462c4"
    base64 = b64encode(bytes.fromhex(HEX)).decode()
    plan = make.make("sequence_planned", 0, products=[{"product": LINK}, {"product": chip}])
    post = sort([plan, impinj(1, chip), impinj(2, HEX), make.done(3, base64, "S1", "A")])
    planned, *others = post.entries["small"]
    assert [entry.product for entry in planned.products] == [URN, chip.upper()]
    assert [event.product for event in others] == [chip.upper(), URN, URN]


@pytest.mark.parametrize(
    "pattern", ["urn:epc:id:sgtin:4012345.*", "urn:epc:idpat:sgtin:4012345.077889.*", "3034f4*"]
)
def test_blank_and_foreign_tags_are_counted_and_are_no_errors(pattern):
    tags = HEX, "0" * 24, "", "3074257BF7194E4000001A85", "E2801190A5021F80055817CA"
    own = [Events("small").make("tag_read", 0, product=tag, station="S1") for tag in tags if tag]
    post = sort([*(impinj(0, tag) for tag in tags), *own], read_line(tags=[pattern]))
    assert said(post, "product") == [(URN,), (URN,)]
    assert sorted(reasons(post)) == ["blank_tag"] * 3 + ["foreign_tag"] * 4


@pytest.mark.parametrize(
    ("memory", "path"),
    [  # the worked examples of GS1's Tag Data Standard 2.3, annex E.3, filled up to whole words
        ("F73795211411234538566CB0AFC4", "01/79521141123453/21/32a%2Fb"),
        ("FB342CDE795211411234538566CB0AFC4000", "01/79521141123453/21/32a%2Fb?17=220630"),
        ("FD3795211411234538566CB0AFC525065F1876F0D996D800", "01/79521141123453/21/32a%2Fb"),
        ("F90095201234567891235000", "00/095201234567891235"),
        ("F2395211411234548566CB0AFC40", "414/9521141123454/254/32a%2Fb"),
        ("F13095211411234548566CB0AFC4", "8003/0952114112345432a%2Fb"),
        ("FA3952114132E83C2BF10000", "8004/952114132a%2Fb"),
        ("F43952114112345678906000", "8018/952114112345678906"),
        ("F6395211411234540458B800", "253/95211411234545678"),
        ("F0395211415E87A145BAFB4D19A8C0E4", "8010/95211415PQ7%2FZ43/8011/12345"),
        ("F83952114167890950933800", "255/952114167890904711"),
        ("F3309521141123454010266AE27FDF35", "8006/095211411234540102/21/rif981"),
    ],
)
def test_a_tag_of_the_second_standard_is_its_digital_link(memory, path):
    link = f"https://maker.example/{path}"
    assert product(memory) == product(link) == f"https://id.gs1.org/{path.split('?')[0]}"
    ours = {"tags": ["urn:epc:id:sgtin:9521141.*", "urn:epc:id:sscc:952012.*"]}
    assert product(bytes.fromhex(memory), **ours) == product(link, **ours)


@pytest.mark.parametrize(
    ("bits", "serial"),
    [
        (f"000 00100 {42:014b}", "0042"),
        ("001 00010 1010 0001", "A1"),
        ("010 00010 1010 0001", "a1"),
        ("011 00010 011010 111111", "a_"),
        (f"101 00100 {1600 + 40 * 27 + 31 + 1:016b} {1600 * 26 + 1:016b}", "A-1Z"),
    ],
)
def test_each_way_to_write_a_serial(bits, serial):
    rest = int(bits.replace(" ", "").ljust(44, "0"), 2)
    assert product(f"F7379521141123453{rest:011X}").endswith(f"/21/{serial}")


@pytest.mark.parametrize(
    "memory",
    ["F73795211411234548566CB0AFC4", "F90095201234567891235001", "F" + "0" * 22 + "1", "F7" * 12],
)
def test_what_only_starts_like_the_second_standard_keeps_its_hex(memory):
    assert product(bytes.fromhex(memory)) == memory
