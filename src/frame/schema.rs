//! A kind's JSON schemas, under names that no other kind uses.

use serde_json::{Map, Value};
use utoipa::openapi::{RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::{Column, ColumnType, Kind};

const PREFIX: &str = "#/components/schemas/";

/// Components by name. For the kind `valuation`, its own are `ValuationParams`, `ValuationSummary`,
/// `ValuationTables`, and `Valuation` before the name of each type that ends in `Row`.
pub type KindSchemas = Vec<(String, Value)>;

/// `economic_capital` as `EconomicCapital`.
pub fn type_name(kind: &str) -> String {
    kind.split('_')
        .map(|word| word[..1].to_uppercase() + &word[1..])
        .collect()
}

pub fn schemas_of<K: Kind>() -> KindSchemas {
    let mut schemas = vec![
        ("Params".to_owned(), K::Params::schema()),
        ("Summary".to_owned(), K::Summary::schema()),
        ("Tables".to_owned(), K::Tables::schema()),
    ];
    K::Params::schemas(&mut schemas);
    K::Summary::schemas(&mut schemas);
    K::Tables::schemas(&mut schemas);
    qualify_all(&type_name(K::DESCRIPTION.name), schemas)
}

/// The properties of an object's schema, with its reference followed and its `allOf` merged.
fn properties(schemas: &KindSchemas, schema: &Value) -> Map<String, Value> {
    let named = schema["$ref"]
        .as_str()
        .and_then(|path| path.strip_prefix(PREFIX));
    let schema = named.and_then(|name| find(schemas, name)).unwrap_or(schema);
    let mut found = schema["properties"]
        .as_object()
        .cloned()
        .unwrap_or_default();
    for part in schema["allOf"].as_array().into_iter().flatten() {
        found.extend(properties(schemas, part));
    }
    found
}

fn find<'a>(schemas: &'a KindSchemas, wanted: &str) -> Option<&'a Value> {
    let found = schemas.iter().find(|(name, _)| name == wanted);
    found.map(|(_, schema)| schema)
}

/// The columns of a table that has no row to show them, so that its CSV still has a header.
pub fn declared_columns<K: Kind>(table: &str) -> Vec<Column> {
    let schemas = schemas_of::<K>();
    let tables = find(&schemas, &(type_name(K::DESCRIPTION.name) + "Tables"));
    let row = tables.map(|tables| properties(&schemas, &tables["properties"][table]["items"]));
    let names = row.into_iter().flatten().map(|(name, _)| name);
    names
        .map(|name| Column::new(name, ColumnType::Null))
        .collect()
}

/// The schema of each figure in a kind's summary.
pub fn summary_properties(kind: &str, schemas: &KindSchemas) -> Map<String, Value> {
    let summary = find(schemas, &(type_name(kind) + "Summary"));
    summary
        .map(|summary| properties(schemas, summary))
        .unwrap_or_default()
}

fn qualify_all(kind: &str, schemas: Vec<(String, RefOr<Schema>)>) -> KindSchemas {
    let qualified = schemas.into_iter().map(|(name, schema)| {
        let mut schema = serde_json::to_value(schema).unwrap_or_default();
        qualify_references(kind, &mut schema);
        (qualify(kind, &name), schema)
    });
    qualified.collect()
}

fn qualify(kind: &str, name: &str) -> String {
    let is_own = matches!(name, "Params" | "Summary" | "Tables") || name.ends_with("Row");
    if is_own {
        format!("{kind}{name}")
    } else {
        name.to_owned()
    }
}

fn qualify_references(kind: &str, schema: &mut Value) {
    match schema {
        Value::String(text) if text.starts_with(PREFIX) => {
            *text = format!("{PREFIX}{}", qualify(kind, &text[PREFIX.len()..]));
        }
        Value::Array(items) => items
            .iter_mut()
            .for_each(|item| qualify_references(kind, item)),
        Value::Object(object) => object
            .values_mut()
            .for_each(|item| qualify_references(kind, item)),
        _ => {}
    }
}
