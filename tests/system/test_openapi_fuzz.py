"""Schemathesis finds no request that a real host answers with a 5xx.

For a longer search, set FUZZ_EXAMPLES and FUZZ_SEED. That adds the phases that are too slow for each run.
"""

import json
import os
import subprocess
import sys

from tests.support.days import DATE, company, haul, raw_day
from tests.support.servers.hosts import Gateway, embedded_host

# Random names would meet only 404s and 422s, so most are drawn from a day that is really there.
SETTINGS = f"""
[dictionaries]
regions.values = ["fuzz"]
dates.values = ["{DATE}"]
subjects.values = ["fuzz/{DATE}"]
times.values = ["{DATE}T08:00:00-06:00", "{DATE}T06:20:00-06:00"]
devices.values = ["358"]
words.values = ["ann", "a", "b", "ramp", "near", "yard", "fuzz/{DATE}", "{DATE}T08:00:00-06:00", "09:00", "1"]

[generation.dictionaries]
string = {{ dictionary = "words", probability = 0.6 }}

[parameters]
region = {{ dictionary = "regions", probability = 0.9 }}
date = {{ dictionary = "dates", probability = 0.9 }}
"query.id" = {{ dictionary = "devices", probability = 0.9 }}
"query.timestamp" = {{ dictionary = "times", probability = 0.5 }}
"body.subject" = {{ dictionary = "subjects", probability = 0.9 }}
"body.time" = {{ dictionary = "times", probability = 0.9 }}
"""


def test_no_request_gets_a_server_error(tmp_path, monkeypatch):
    monkeypatch.setenv("DRAYLINE_ACCESS", '{"devices": [{"id": "358", "region": "fuzz", "driver": "ann"}]}')
    (tmp_path / "schemathesis.toml").write_text(SETTINGS)
    examples = os.environ.get("FUZZ_EXAMPLES")
    flags = {
        "checks": "not_a_server_error",
        "phases": "examples,coverage,fuzzing" if examples else "examples,fuzzing",
        "max-examples": examples or 5,
        "seed": os.environ.get("FUZZ_SEED", 0),
        # A stream never ends, and a webhook would have the host call whatever address was made up.
        "exclude-path-regex": "/stream$|^/v1/webhooks/",
        "generation-database": "none",
        "suppress-health-check": "all",
        "request-timeout": 120,
        "report-har-path": "requests.har",
    }
    with embedded_host(tmp_path / "data", "--seconds", 0.1) as address, Gateway(address, "fuzz") as gateway:
        gateway.load(raw_day([haul("a"), haul("b", "near", "ramp")], [company(count=2)]))
        gateway.until("plan")
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{address}/openapi.json", "--no-shrink"]
        command += [f"--{name}={value}" for name, value in flags.items()]
        variables = os.environ | {"no_proxy": "*"}
        run = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        print(run.stdout, run.stderr)
        assert run.returncode == 0
        assert gateway.get("/healthz").status_code == 200
    exchanges = json.loads((tmp_path / "requests.har").read_text())["log"]["entries"]
    reached = [each for each in exchanges if gateway.day in each["request"]["url"]]
    assert {200, 422} <= {each["response"]["status"] for each in reached}
