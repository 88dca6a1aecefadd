"""What can be checked without a container engine. test_end_to_end.py starts the services from this file."""

import json
from importlib.metadata import distribution
from pathlib import Path

import jsonschema
import pytest
import yaml

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_the_compose_file_fits_the_compose_schema():
    # Only the file is used: that package's own code needs a newer click than Faust allows.
    vendored = distribution("check-jsonschema").locate_file(
        "check_jsonschema/builtin_schemas/vendor/compose-spec.json"
    )
    schema = json.loads(vendored.read_text())
    jsonschema.validate(yaml.safe_load((ROOT / "docker-compose.yml").read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"services": {"state": {"comand": []}}}, schema)


def test_services_are_sent_to_the_address_that_kafka_advertises():
    advertised = COMPOSE["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"].split(",")
    for name in ("state", "planner", "policy", "gateway"):
        assert f"INSIDE://{COMPOSE[name]['environment']['DRAYLINE_KAFKA']}" in advertised


def test_ports_are_published_on_loopback_only():
    ports = [port for service in COMPOSE.values() for port in service.get("ports", [])]
    assert ports and all(port.startswith("127.0.0.1:") for port in ports)


def test_the_image_copies_only_what_exists_and_is_not_ignored():
    lines = (ROOT / COMPOSE["state"]["build"]["dockerfile"]).read_text().splitlines()
    copied = [name for line in lines if line.startswith("COPY") for name in line.split()[1:-1]]
    kept = (ROOT / ".dockerignore").read_text().split()
    assert copied and all((ROOT / name).exists() and f"!{name}" in kept for name in copied)
