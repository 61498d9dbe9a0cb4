"""The service against its own OpenAPI document."""

import json
import subprocess

import jsonschema
from conftest import ROOT

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_every_example_and_its_result_fit_their_schemas(service):
    client = service
    components = client.json("/openapi.json")["components"]
    for kind in client.json("/v1/kinds")["items"]:
        name = kind["name"].title().replace("_", "")
        result = client.result(client.submit(kind["example"]))
        tables = {table: rows[:50] for table, rows in result["tables"].items()}
        for schema, value in [
            ("JobRequest", kind["example"]),
            (f"{name}Params", result["provenance"]["params"]),
            (f"{name}Result", result | {"tables": tables}),
        ]:
            jsonschema.Draft202012Validator(
                {"$ref": f"#/components/schemas/{schema}", "components": components}
            ).validate(value)


def test_schemathesis_finds_no_server_error_and_no_reply_outside_the_schema(start_service, tmp_path):
    client = start_service({"DEWITT_MAX_JOB_SECONDS": "2"})
    client.upload_examples()
    url = client.url
    job = client.submit(json.loads((ROOT / "examples/requests/valuation.json").read_text()))
    client.result(job)
    command = ["schemathesis", "run", f"{url}/openapi.json", "--seed", "1", "--checks", CHECKS, "--max-examples", "25"]
    flags = ["--generation-database", "none", "--suppress-health-check", "all", "--request-timeout", "120"]
    ended = subprocess.run([*command, *flags], cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout[-20_000:] + ended.stderr
