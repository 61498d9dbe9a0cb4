#!/usr/bin/env python3
"""Records in tests/released what this version promises: its OpenAPI document, and a database with every kind in it."""

import argparse
import hashlib
import json
import subprocess
from pathlib import Path
from typing import Any

from local_service import BUILT, ROOT, running, serving


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=BUILT)
    binary = parser.parse_args().binary
    folder = ROOT / "tests" / "released" / subprocess.check_output([binary, "--version"], text=True).split()[1]
    folder.mkdir(parents=True)
    replies: dict[str, Any] = {}
    downloads = []
    with serving(binary, "--no-worker") as service:
        service.upload_examples()
        for dataset in service.json("/v1/datasets")["items"]:
            path = f"/v1/datasets/{dataset['id']}"
            replies[path] = dataset
            downloads += [f"{path}/data", *(f"{path}/files/{n}" for n in range(len(dataset["files"])))]
        examples = {kind["name"]: kind["example"] for kind in service.json("/v1/kinds")["items"]}
        # Its set is drawn again in every test.
        examples["scenarios"]["params"] |= {"simulations": 100, "years": 5}
        with running(binary, "worker", "--database-url", service.database_url):
            for request in examples.values():
                job = service.submit(request)
                result, path = service.result(job), job["links"]["self"]
                replies[path] = service.json(path)
                tables = [*result["tables"], *(table["name"] for table in result["downloads"])]
                downloads += [f"{path}/result", f"{path}/request", *(f"{path}/tables/{name}" for name in tables)]
        queued = service.submit(examples["valuation"])["links"]["self"]
        replies |= {path: service.json(path) for path in [queued, "/v1/audit"]}
        hashes = {path: hashlib.sha256(service.send(path)).hexdigest() for path in downloads}
        subprocess.run([binary, "backup", folder / "database.dump", "--data-dir", service.folder], check=True)
    (folder / "reads.json").write_text(
        json.dumps({"queued": queued, "replies": replies, "sha256": hashes}, indent=1) + "\n"
    )
    (folder / "openapi.json").write_bytes(subprocess.check_output([binary, "openapi"]))


if __name__ == "__main__":
    main()
