//! The OpenAPI document: the routes' own descriptions, with each kind's request and result.

use std::sync::LazyLock;

use axum::http::{HeaderValue, header};
use axum::middleware::map_response;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};
use serde_json::{Value, json};
use utoipa::OpenApi;
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::problem::PROBLEM_JSON;
use super::reply::JSON;
use super::{PathPrefix, Problem, Shared, routes};
use crate::dataset::DatasetKind;
use crate::diagnostics::Warnings;
use crate::frame::{Description, Download, Provenance, type_name};
use crate::jobs::KINDS;
use crate::jobs::{LARGEST_SEED, LONGEST_LABEL, ResultReference, SavedReference};
use crate::report::TableFormat;

const BROWSER_POLICY: &str = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'";

#[derive(OpenApi)]
#[openapi(
    info(
        title = "dewitt",
        description = "A valuation service for life insurers. Upload datasets, submit a job, and get its result by id."
    ),
    components(schemas(
        Problem,
        Provenance,
        Download,
        Warnings,
        DatasetKind,
        TableFormat,
        SavedReference,
        ResultReference
    ))
)]
struct Base;

pub fn routes() -> Router<Shared> {
    // Both addresses are relative, so the browser opens under any proxy's prefix.
    let browser = Router::from(
        SwaggerUi::new("/docs").config(Config::from("../openapi.json").validator_url("none")),
    );
    let adjusted = async |mut response: Response| {
        if let Some(location) = response.headers_mut().get_mut(header::LOCATION) {
            *location = HeaderValue::from_static("docs/");
        }
        (
            [(header::CONTENT_SECURITY_POLICY, BROWSER_POLICY)],
            response,
        )
    };
    browser
        .route_layer(map_response(adjusted))
        .route("/openapi.json", get(served_document))
}

async fn served_document(Extension(prefix): Extension<PathPrefix>) -> Response {
    let media = [(header::CONTENT_TYPE, JSON)];
    if prefix.as_str().is_empty() {
        return (media, document()).into_response();
    }
    // It is put first in the text, which saves building the document for each request.
    let servers = json!([{"url": prefix.as_str()}]);
    let opening = format!("{{\n  \"servers\": {servers},");
    (media, document().replacen('{', &opening, 1)).into_response()
}

/// As indented JSON.
pub fn document() -> &'static str {
    static DOCUMENT: LazyLock<String> = LazyLock::new(|| format!("{:#}\n", build()));
    &DOCUMENT
}

fn reference(name: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{name}")})
}

fn build() -> Value {
    let (open, guarded) = (
        routes::open().into_openapi(),
        routes::guarded().into_openapi(),
    );
    let open_paths: Vec<String> = open.paths.paths.keys().cloned().collect();
    let mut document = json!(Base::openapi().merge_from(guarded).merge_from(open));
    document["info"]["license"] = json!({"name": "MIT", "identifier": "MIT"});
    document["info"]
        .as_object_mut()
        .map(|info| info.shift_remove("contact"));
    document["components"]["securitySchemes"] =
        json!({"key": {"type": "http", "scheme": "bearer"}});
    for (path, item) in document["paths"].as_object_mut().into_iter().flatten() {
        for operation in item
            .as_object_mut()
            .into_iter()
            .flat_map(|item| item.values_mut())
        {
            add_problems(operation, !open_paths.contains(path));
        }
    }
    document["paths"]["/v1/jobs"]["post"]["callbacks"] = callback();
    add_references(&mut document["components"]["schemas"]);
    add_kinds(&mut document["components"]["schemas"]);
    bound_tuples(&mut document["components"]["schemas"]);
    document
}

/// States a tuple's length in place of `"items": false`, which generators of clients cannot read.
fn bound_tuples(schema: &mut Value) {
    let length = schema["prefixItems"].as_array().map(Vec::len);
    match schema {
        Value::Object(object) => {
            if let (Some(length), Some(Value::Bool(false))) = (length, object.get("items")) {
                object.shift_remove("items");
                object.insert("minItems".to_owned(), length.into());
                object.insert("maxItems".to_owned(), length.into());
            }
            object.values_mut().for_each(bound_tuples);
        }
        Value::Array(items) => items.iter_mut().for_each(bound_tuples),
        _ => {}
    }
}

/// Gives each error its body, and each route the errors that any can meet.
fn add_problems(operation: &mut Value, is_guarded: bool) {
    let responses = &mut operation["responses"];
    if is_guarded {
        for (status, description) in [
            ("400", "The request cannot be read."),
            ("401", "A key is needed, or this one is unknown or revoked."),
            (
                "403",
                "The key is read-only, or the Host or Origin is foreign.",
            ),
            ("503", "The database is away; see Retry-After."),
        ] {
            responses[status] = json!({"description": description});
        }
    }
    for (_, response) in responses
        .as_object_mut()
        .into_iter()
        .flatten()
        .filter(|(status, _)| status.as_str() >= "400")
    {
        response["content"] = json!({PROBLEM_JSON: {"schema": reference("Problem")}});
    }
    if is_guarded {
        // The empty choice is the open service.
        operation["security"] = json!([{"key": []}, {}]);
    }
}

fn add_kinds(schemas: &mut Value) {
    let (mut requests, mut results, mut mapping) = (Vec::new(), Vec::new(), json!({}));
    for kind in KINDS {
        let description = kind.description();
        let name = type_name(description.name);
        let own = [
            (format!("{name}Request"), request_schema(description, &name)),
            (format!("{name}Result"), result_schema(&name)),
        ];
        requests.push(reference(&own[0].0));
        results.push(reference(&own[1].0));
        mapping[description.name] = reference(&own[0].0)["$ref"].take();
        for (name, schema) in kind.schemas().into_iter().chain(own) {
            schemas[name] = schema;
        }
    }
    schemas["JobRequest"] =
        json!({"oneOf": requests, "discriminator": {"propertyName": "kind", "mapping": mapping}});
    schemas["JobResult"] =
        json!({"description": "`provenance.kind` says which.", "anyOf": results});
    schemas
        .as_object_mut()
        .into_iter()
        .for_each(serde_json::Map::sort_keys);
}

fn request_schema(description: &Description, name: &str) -> Value {
    let mut schema = envelope(
        description.question,
        &[description.name],
        reference(&format!("{name}Params")),
    );
    schema["examples"] =
        json!([serde_json::from_str::<Value>(description.example).unwrap_or_default()]);
    schema
}

fn envelope(description: &str, kinds: &[&str], params: Value) -> Value {
    json!({
        "type": "object",
        "description": description,
        "required": ["kind", "params"],
        "additionalProperties": false,
        "properties": {
            "kind": {"type": "string", "enum": kinds},
            "label": {"type": ["string", "null"], "maxLength": LONGEST_LABEL},
            "seed": {"type": ["integer", "null"], "minimum": 0, "maximum": LARGEST_SEED, "description": "Random if left out."},
            "valuation_date": {"type": ["string", "null"], "format": "date", "description": "The default of every `valuation_year` and of a `market` curve's `date`."},
            "callback_url": {"type": ["string", "null"], "description": "Where the job is posted when it ends. The service's operator must have listed its host."},
            "params": params,
        },
    })
}

/// A reference may stand for any value. Saying so at every field would make each a union in a generated client, so
/// the kinds' own schemas stay as they are, and one loose request stands beside them.
fn add_references(schemas: &mut Value) {
    let kinds: Vec<&str> = KINDS.iter().map(|kind| kind.description().name).collect();
    let stated = json!({
        "type": "object",
        "additionalProperties": true,
        "description": "The kind's params, with a `SavedReference` or a `ResultReference` in place of any value, at any depth.",
    });
    schemas["ComposedRequest"] = envelope(
        "A request that takes values from saved settings or earlier jobs. With them in place, it must fit its kind's own schema.",
        &kinds,
        json!({"anyOf": [reference("SavedReference"), reference("ResultReference"), stated]}),
    );
    schemas["AnyJobRequest"] =
        json!({"anyOf": [reference("JobRequest"), reference("ComposedRequest")]});
}

/// The call that the service makes to a request's `callback_url`.
fn callback() -> Value {
    let headers = [
        ("webhook-id", "The same in every attempt for one job."),
        (
            "webhook-timestamp",
            "The time of the attempt, in seconds since 1970.",
        ),
        (
            "webhook-signature",
            "`v1,` and the HMAC-SHA256 of `ID.TIMESTAMP.BODY` in base64.",
        ),
    ];
    let headers = headers.map(|(name, description)| {
        json!({"name": name, "in": "header", "required": true, "description": description, "schema": {"type": "string"}})
    });
    json!({"jobEnded": {"{$request.body#/callback_url}": {"post": {
        "summary": "The job has ended. The call is signed as Standard Webhooks describes, and made at least once.",
        "parameters": headers,
        "requestBody": {"required": true, "content": {"application/json": {"schema": reference("Job")}}},
        "responses": {"2XX": {"description": "Received. After any other answer it is tried again, for a day."}},
    }}}})
}

fn result_schema(name: &str) -> Value {
    json!({
        "type": "object",
        "required": ["summary", "tables", "downloads", "warnings", "provenance"],
        "properties": {
            "valuation_date": {"type": "string", "format": "date", "description": "The request's, if it states one."},
            "summary": reference(&format!("{name}Summary")),
            "tables": reference(&format!("{name}Tables")),
            "downloads": {"type": "array", "items": reference("Download")},
            "warnings": reference("Warnings"),
            "provenance": reference("Provenance"),
        },
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two types of one name would leave one of them described by the other's schema.
    #[test]
    fn no_two_schemas_share_a_name() {
        let mut routes = json!(Base::openapi().merge_from(routes::guarded().into_openapi()));
        let known = routes["components"]["schemas"].as_object_mut().unwrap();
        let mut clashes = Vec::new();
        for (name, schema) in KINDS.iter().flat_map(|kind| kind.schemas()) {
            if *known.entry(&name).or_insert_with(|| schema.clone()) != schema {
                clashes.push(name);
            }
        }
        assert_eq!(clashes, Vec::<String>::new());
    }

    #[test]
    fn every_reference_has_its_schema() {
        let schemas = build()["components"]["schemas"].take();
        for rest in document().split("\"#/components/schemas/").skip(1) {
            let name = rest.split('"').next().unwrap();
            assert!(schemas.get(name).is_some(), "{name}");
        }
    }
}
