# openapi-python-client generate --path openapi/openapi.json --config openapi/python-client.yml
content_type_overrides:
  application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: application/octet-stream
