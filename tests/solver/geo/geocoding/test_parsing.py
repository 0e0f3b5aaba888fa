import pytest

from riderelay.solver.geo.geocoding.parsing import parse_address


@pytest.mark.parametrize(
    ("text", "number", "street", "unit", "postcode"),
    [
        ("23 Windsor Rd. Newport NP19 8NR", "23", "windsor rd. newport", "", "np198nr"),
        ("FLAT 2, 54 Elm Road", "54", "elm road", "2", ""),
        ("Flat 2 54 Elm Road", "54", "elm road", "2", ""),
        ("2/54 Elm Road", "54", "elm road", "2", ""),
        ("12 Elm St Apt. 4B, Troy, NY 12180-1234", "12", "elm st, troy, ny", "4b", "12180"),
        ("12 Elm St #4, Troy, NY, USA", "12", "elm st, troy, ny", "4", ""),
        ("12 Elm St, Miami FL 33101", "12", "elm st, miami fl", "", "33101"),
        ("12 Elm St, Salem, MA, 1970", "12", "elm st, salem, ma", "", "01970"),
        ("12345 5th Ave (side door)", "12345", "5th ave", "", ""),
        ("12 B Elm St", "12b", "elm st", "", ""),
        ("12 B St", "12", "b st", "", ""),
        ("12½ Elm St", "12 1/2", "elm st", "", ""),
        ("81 - 85 Elm St", "81-85", "elm st", "", ""),
        ("Valley Dialysis, 448 Summit St", "448", "summit st", "", ""),
        ("100 Highway 58, Troy", "100", "highway 58, troy", "", ""),
        ("Highway 58 and Elm St", "", "highway 58 and elm st", "", ""),
        ("Hauptstraße 12, 68159 Mannheim", "12", "hauptstrasse, mannheim", "", "68159"),
        ("12 Flat Rock Rd\nTroy", "12", "flat rock rd, troy", "", ""),
    ],
)
def test_the_parts_of_an_address(text, number, street, unit, postcode):
    typed = parse_address(text)
    assert (typed.number, typed.street, typed.unit, typed.postcode) == (
        number,
        street,
        unit,
        postcode,
    )
