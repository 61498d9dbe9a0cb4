//! A kind's JSON schemas, under names that no other kind uses.

use serde_json::Value;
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

/// The columns of a table that has no row to show them, so that its CSV still has a header.
pub fn declared_columns<K: Kind>(table: &str) -> Vec<Column> {
    fn gather(schemas: &KindSchemas, schema: &Value, columns: &mut Vec<Column>) {
        let named = schema["$ref"]
            .as_str()
            .and_then(|path| path.strip_prefix(PREFIX));
        let schema = schemas
            .iter()
            .find(|(name, _)| Some(name.as_str()) == named)
            .map_or(schema, |(_, schema)| schema);
        let own = schema["properties"]
            .as_object()
            .into_iter()
            .flat_map(|properties| properties.keys());
        columns.extend(own.map(|name| Column::new(name, ColumnType::Null)));
        schema["allOf"]
            .as_array()
            .into_iter()
            .flatten()
            .for_each(|part| gather(schemas, part, columns));
    }
    let (schemas, mut columns) = (schemas_of::<K>(), Vec::new());
    if let Some((_, tables)) = schemas
        .iter()
        .find(|(name, _)| *name == type_name(K::DESCRIPTION.name) + "Tables")
    {
        gather(
            &schemas,
            &tables["properties"][table]["items"],
            &mut columns,
        );
    }
    columns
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
