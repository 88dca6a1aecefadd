"""An address is looked up as an import looks it up."""

import pytest

from drayline.formats.sheets.places.gazetteer import Coordinates
from drayline.formats.sheets.places.locating import Geocoded
from drayline_gateway.routes import places
from tests.support.days import make_day


def unreachable(address):
    raise OSError("could not be reached")


@pytest.mark.parametrize(
    ("geocoder", "is_exact"),
    [
        (lambda address: Geocoded(Coordinates(37.81, -121.28), True, "A map"), True),
        (lambda address: Geocoded(Coordinates(34.05, -118.24), True, "A map"), False),
        (lambda address: None, False),
        (unreachable, False),
    ],
    ids=["in its town", "far from its town", "not found", "unreachable"],
)
def test_only_a_geocoders_answer_within_the_town_is_exact(geocoder, is_exact, monkeypatch):
    monkeypatch.setattr(places.nominatim, "configured", lambda: geocoder)
    found = places._position("1 Main St, Lathrop, CA 95330", make_day())
    assert (round(found.lat), found.approximate, found.credit == "A map") == (38, not is_exact, is_exact)
