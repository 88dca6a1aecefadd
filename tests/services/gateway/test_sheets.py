"""Spreadsheets in and plans out, by the command and through a real gateway."""

import json
import shlex
from pathlib import Path

import pytest
from geojson_pydantic import FeatureCollection

from drayline.formats import read_day, read_plan
from drayline.formats.sheets.mapping import sections
from drayline.formats.sheets.mapping_file import read_mapping
from drayline.formats.sheets.tables.columns import KINDS, OF_LOADS
from drayline.formats.sheets.templates import TEMPLATES, template
from drayline.model import Day
from drayline.model.base.limits import MAX_EVENT_BYTES
from drayline_cli.main import main
from tests.support.checkout import DOCS, blocks
from tests.support.days import DATE
from tests.support.live import cloud_event
from tests.support.sheets import HEADER, load, sheet, sorted_out, told
from tests.support.small_port import EXPORT, IMPORT, raw_port

PAGE, COLUMNS = "spreadsheets.md", "sheet-columns.md"


def test_the_guides_commands_take_the_templates_to_a_full_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [line for line in "".join(blocks(PAGE, "sh")).splitlines() if line.startswith("drayline")]
    assert [main(shlex.split(line, comments=True)[1:]) for line in lines] == [0] * len(lines) != []
    day = read_day("day.json")
    assert read_plan("plan.json", day).unassigned == []
    days = json.loads(Path("days.json").read_text())
    assert [entry["load"] for entry in days["unfinished"]] == ["5105"]  # it is on hold
    assert read_day("next.json").orders[0].id == "4112"
    assert "live unload,DL_W,Alder Creek Glass,4102" in Path("plan.csv").read_text()
    assert FeatureCollection.model_validate_json(Path("plan.geojson").read_text()).features


def test_the_guides_sheets_are_read_as_it_says():
    locations = template("locations.csv")
    assert [
        line
        for text in blocks(COLUMNS, "csv")
        for line in told(load(text, drivers=template("drivers.csv"), locations=locations).day)
    ] == [
        "Lathrop ramp to Modesto cannery 1: PL Lathrop ramp 30, DL_W Modesto cannery 60 08:00-10:00",
        "B1: PL Stockton ramp 30, DL_W Lodi winery 60 08:00-12:00, DL&PE Manteca warehouse 30",
        "B2: PE Tracy yard 15, DE Manteca warehouse 15 00:00-15:00",
    ]


def test_the_guide_names_every_section_of_the_mapping_and_its_example_is_one():
    assert [name for name in sections() if f"`{name}`" not in (DOCS / PAGE).read_text()] == []
    mapping = read_mapping(blocks(PAGE, "toml")[0].encode())
    assert sorted_out(sheet("Per port", "open", "need pin"), mapping=mapping) == (["o1"], ["o2"])


def test_the_guide_names_every_column():
    page = (DOCS / COLUMNS).read_text()
    kinds = (*KINDS, *OF_LOADS.values())
    assert [column.name for kind in kinds for column in kind.columns if f"`{column.name}`" not in page] == []


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("import", "takes either files to read, or --templates"),
        ("import --templates .", "already exists, and would be lost"),
        ("import absent.csv", "absent.csv: No such file"),
        ("import day.xlsx --out day.xlsx", "is the input, which would be lost"),
        ("import day.xlsx --timezone Mars", "timezone: 'Mars' is not an IANA time zone"),
        ("import day.xlsx --encoding rot13", "encoding: 'rot13' is not an encoding"),
        ("import orders.csv", "date: is not in the files"),
        ("import day.xlsx --mapping orders.csv", "orders.csv: should hold [sections] of lines"),
        ("import day.xlsx --geocoder nowhere", "geocoder: should be an address"),
        ("export-plan a.json b.json --out plan.pdf", "should end in .csv or .geojson"),
    ],
)
def test_bad_usage_is_status_2_with_the_cause(line, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["import", "--templates", "."]) == 0
    assert main(line.split()) == 2
    assert cause in capsys.readouterr().err


@pytest.fixture
def office(guarded):
    with guarded.client() as client:
        yield client


def upload(client, files, **fields):
    return client.post("/v1/import", files=[("files", file) for file in files.items()], data=fields)


def test_a_morning_from_template_to_exported_plan_and_on_to_the_next_day(office):
    book = office.get("/v1/templates/day.xlsx")
    assert book.headers["content-disposition"] == 'attachment; filename="day.xlsx"'
    day = upload(
        office, {"day.xlsx": book.content}, region=office.region, date=str(DATE), timezone=""
    ).json()["day"]
    assert [office.get(f"{office.day}/{what}").status_code for what in ("state", "plan.csv")] == [404, 404]

    office.load(day)
    office.until("plan", lambda plan: plan["routes"])
    table, shapes = office.get(f"{office.day}/plan.csv"), office.get(f"{office.day}/plan.geojson")
    assert table.headers["content-type"] == "text/csv; charset=utf-8"
    assert all(order["id"] in table.text for order in day["orders"])
    assert shapes.headers["content-type"] == "application/geo+json"
    assert FeatureCollection.model_validate_json(shapes.content).features

    orders = {"orders.csv": f"{HEADER}\nn1,in,live,lathrop ramp,LODI WINERY,8-10\n"}
    answer = upload(office, orders, region=office.region, date="2026-03-03").json()
    assert answer["day"]["locations"] == day["locations"]
    assert answer["day"]["drivers"][0]["earliest_start"] == "2026-03-03T05:30:00-08:00"
    assert (
        f"Taken from {office.subject}: the time zone, locations, travel times and drivers" in answer["notes"]
    )


def test_a_day_file_is_accepted_too(office):
    day = load().day.model_dump(mode="json", exclude_none=True)
    assert upload(office, {"day.json": json.dumps(day)}).json()["day"] == day
    assert upload(office, {"day.json": "{}"}).json()["errors"][0] == {
        "field": "day.json: date",
        "cause": "is required",
    }


def test_faults_come_as_a_problem_with_their_cells(office):
    files = {
        name: template(name).replace(b"08:00-10:00", b"soon") for name in TEMPLATES if name.endswith("csv")
    }
    answer = upload(office, files)
    assert answer.status_code == 422
    assert [error["field"] for error in answer.json()["errors"]] == [
        "orders.csv, row 2, column F (appointment)"
    ]


def test_a_bad_request_is_refused(office):
    def post(content, media_type="multipart/form-data; boundary=x"):
        return office.post("/v1/import", content=content, headers={"Content-Type": media_type}).status_code

    book = {"day.xlsx": template("day.xlsx")}
    assert post(b"{}", "application/json") == 415
    assert [post(b"", "multipart/form-data"), post(b"junk"), post(b"--x--\r\n"), post(b"--x\r\n\r\n")] == [
        422
    ] * 4
    assert post(iter([bytes(MAX_EVENT_BYTES), b"x"])) == 413
    assert upload(office, {f"{n}.csv": b"x" for n in range(21)}).status_code == 422
    for field, value in (("date_order", "ymd"), ("region", "a/b"), ("timezone", "../x"), ("zone", "UTC")):
        assert upload(office, book, **{field: value}).json()["errors"][0]["field"] == field
    assert office.get("/v1/templates/other.csv").status_code == 404


def test_a_token_cannot_borrow_another_regions_drivers(guarded):
    book = {"day.xlsx": template("day.xlsx")}
    with guarded.client(guarded.access.token("east-sheets", "dispatcher", "--region", "east")) as east:
        assert [upload(east, book, region=region).status_code for region in ("east", "west")] == [200, 403]


def test_an_upload_does_not_take_what_was_said_or_learned_today_for_the_files_own(gateway):
    gateway.load(raw_port(IMPORT, EXPORT))
    said = {
        "returns.stopped": {"owner": "alder"},
        "street_turn.refused": {"from_order": "in", "to_order": "out"},
        "speeds.learned": {"speeds": [["07:00", 0.5]]},
        "stop_times.learned": {"stops": [{"location": "ramp", "type": "DE", "pool": True, "minutes": 50}]},
    }
    gateway.until("state")
    gateway.report(*(cloud_event(kind, "05:00", gateway.subject, **data) for kind, data in said.items()))
    gateway.until(
        "state",
        lambda state: state["day"]["locations"][1]["pool_minutes"] == 50 and state["day"].get("street_turns"),
    )
    orders = "order,direction,service,ramp,customer,size,line\nn,import,live,ramp,near,40HC,alder\n"
    answer = upload(gateway, {"orders.csv": orders}, region=gateway.region, date=DATE)
    assert answer.is_success, answer.json()["detail"]
    day = Day.model_validate(answer.json()["day"])
    ramp = day.roads.places["ramp"]
    assert (ramp.return_notices, ramp.pool_minutes, day.street_turns, day.travel.speeds) == ([], 15, [], ())
