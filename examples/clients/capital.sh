#!/bin/sh
# Uploads the synthetic data, runs economic capital and saves its result and report here.
set -eu
url=${DEWITT_URL:-http://127.0.0.1:8080}
examples=$(dirname "$0")/..
call() { curl --silent --show-error --fail-with-body ${DEWITT_API_KEY:+--oauth2-bearer "$DEWITT_API_KEY"} "$@"; }

call -F "file=@$examples/data/deaths.txt" -F "file=@$examples/data/exposures.txt" \
    "$url/v1/datasets?kind=mortality&name=population" >/dev/null
call --data-binary "@$examples/data/book.csv" "$url/v1/datasets?kind=portfolio&name=book" >/dev/null
call --data-binary "@$examples/data/holdings.csv" "$url/v1/datasets?kind=holdings&name=assets" >/dev/null
job=$(call --data-binary "@$examples/requests/economic_capital.json" -o /dev/null -w '%header{location}' "$url/v1/jobs")
job=/v1/jobs/${job##*/}
call -H 'Prefer: wait=600' "$url$job/result" -o capital.json
call "$url$job/report" -o capital.html
echo "capital.json and capital.html are written"
