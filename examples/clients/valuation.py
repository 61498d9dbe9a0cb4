#!/usr/bin/env python3
"""Uploads the synthetic data, values the book and prints its reserve by line."""

import json
from pathlib import Path

from client import Client

EXAMPLES = Path(__file__).resolve().parent.parent

service = Client()
for name, kind in [("book", "portfolio"), ("life_table", "life_table"), ("market", "market")]:
    service.upload(name, kind, [EXAMPLES / "data" / f"{name}.csv"])
result = service.result(service.submit(json.loads((EXAMPLES / "requests" / "valuation.json").read_text())))
for row in result["tables"]["lines"]:
    print(f"{row['line']:<20}{row['reserve']:>16,.0f}")
print(f"{'reserve':<20}{result['summary']['reserve']:>16,.0f}")
