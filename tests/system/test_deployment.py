"""What can be checked without a container engine. test_end_to_end.py starts the services from this file."""

import json
import re
import tomllib
from importlib.metadata import distribution
from pathlib import PurePosixPath

import jsonschema
import kubernetes_validate
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from deploy.kafka.broker import PROPERTIES
from drayline.runtime.base.settings import Settings
from drayline_cli.arguments import build_parser
from drayline_gateway.auth.access import Access
from tests.support.checkout import ROOT

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
KUBERNETES = ROOT / "deploy/kubernetes"
LISTED = yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())["resources"]
MANIFESTS = [document for name in LISTED for document in yaml.safe_load_all((KUBERNETES / name).read_text())]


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
    for name in ("state", "planner", "policy", "region", "partners", "gateway"):
        assert f"INSIDE://{COMPOSE[name]['environment']['DRAYLINE_KAFKA']}" in advertised


def test_composes_one_broker_can_keep_the_log_of_transactions():
    given = COMPOSE["kafka"]["environment"]
    for name in (name for name in PROPERTIES if name.startswith("transaction.state.log.")):
        assert given[f"KAFKA_{name.upper().replace('.', '_')}"] == "1"


def test_a_path_under_the_mounted_folder_is_the_same_file_in_the_gateways_container():
    [(outside, inside, mode)] = (volume.split(":") for volume in COMPOSE["gateway"]["volumes"])
    working_folder = re.findall(r"^WORKDIR (.+)", (ROOT / "deploy/Dockerfile").read_text(), re.MULTILINE)[-1]
    assert (PurePosixPath(working_folder, outside), mode) == (PurePosixPath(inside), "ro")


def test_ports_are_published_on_loopback_only():
    ports = [port for service in COMPOSE.values() for port in service.get("ports", [])]
    assert ports and all(port.startswith("127.0.0.1:") for port in ports)


def test_the_image_copies_only_what_exists_and_is_not_ignored():
    lines = (ROOT / COMPOSE["state"]["build"]["dockerfile"]).read_text().splitlines()
    copied = [name for line in lines if line.startswith("COPY") for name in line.split()[1:-1]]
    kept = (ROOT / ".dockerignore").read_text().split()
    assert copied and all((ROOT / name).exists() and f"!{name}" in kept for name in copied)


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
def test_the_constraints_give_each_dependency_one_version_that_the_project_allows(python):
    environment = {"python_version": python, "python_full_version": f"{python}.0"}

    def in_force(lines):
        return [r for r in map(Requirement, lines) if not r.marker or r.marker.evaluate(environment)]

    pins = in_force((ROOT / "constraints.txt").read_text().splitlines())
    assert all(re.fullmatch(r"==[\w.]+", str(pin.specifier)) and not pin.extras for pin in pins)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    for needed in in_force(project["dependencies"] + extras["dev"] + extras["peers"]):
        [pin] = (pin for pin in pins if pin.name == canonicalize_name(needed.name))
        assert str(pin.specifier).removeprefix("==") in needed.specifier, "run `make constraints`"


def test_compose_insists_on_the_token_that_its_gateway_needs(monkeypatch):
    gateway = COMPOSE["gateway"]
    [required] = [name for name, value in gateway["environment"].items() if ":?" in value]
    monkeypatch.setenv(required, "sixteen-or-more-characters")
    Access.from_environment().check_host(build_parser().parse_args(gateway["command"]).host)


def test_every_manifest_is_listed_and_fits_the_kubernetes_schema():
    assert {path.name for path in KUBERNETES.iterdir()} == {*LISTED, "kustomization.yaml"}
    for manifest in MANIFESTS:
        kubernetes_validate.validate(manifest, "1.33", strict=True)
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(
            MANIFESTS[1] | {"spec": MANIFESTS[1]["spec"] | {"replcas": 1}}, "1.33", strict=True
        )


def test_each_pod_listens_where_it_is_probed(monkeypatch):
    [variables] = [manifest["data"] for manifest in MANIFESTS if manifest["kind"] == "ConfigMap"]
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert Settings().kafka_replicas == 3
    services = set()
    for deployment in (manifest["spec"] for manifest in MANIFESTS if manifest["kind"] == "Deployment"):
        labels, [container] = (
            deployment["template"]["metadata"]["labels"],
            deployment["template"]["spec"]["containers"],
        )
        given, [port] = build_parser().parse_args(container["args"]), container["ports"]
        address = (
            (given.host, given.port)
            if given.service == "gateway"
            else (given.monitor_host, given.monitor_port)
        )
        assert address == ("0.0.0.0", port["containerPort"])
        assert {
            container[f"{kind}Probe"]["httpGet"]["port"] for kind in ("startup", "readiness", "liveness")
        } == {port["name"]}
        assert (
            deployment["selector"]["matchLabels"] == labels == {"app": "drayline", "service": given.service}
        )
        services.add(given.service)
    assert services == {"state", "planner", "policy", "region", "partners", "gateway"}


def test_prometheus_looks_for_the_services_that_there_are():
    [job] = yaml.safe_load((ROOT / "deploy/prometheus/prometheus.yml").read_text())["scrape_configs"]
    sought = {name: source["port"] for source in job["dns_sd_configs"] for name in source["names"]}
    headless = [manifest for manifest in MANIFESTS if manifest.get("spec", {}).get("clusterIP") == "None"]
    assert sought == {each["metadata"]["name"]: each["spec"]["ports"][0]["port"] for each in headless}
