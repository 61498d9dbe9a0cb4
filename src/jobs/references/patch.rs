//! JSON merge patches (RFC 7396), in which one form of a choice replaces another.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use serde_json::{Map, Value};

use crate::jobs::KINDS;

type Forms = BTreeSet<String>;

/// The forms of every choice that a kind takes, such as `flat`, `zero` and `market` for a curve.
static CHOICES: LazyLock<BTreeSet<Forms>> = LazyLock::new(|| {
    let schemas = KINDS.iter().flat_map(|kind| kind.schemas());
    let forms = schemas.map(|(_, schema)| {
        let alternatives = schema["oneOf"].as_array().into_iter().flatten();
        let names = alternatives.filter_map(|form| only_entry(&form["properties"]));
        names.map(|(name, _)| name.clone()).collect()
    });
    forms.collect()
});

pub fn apply_patch(target: &mut Value, patch: &Value) {
    let Value::Object(changes) = patch else {
        return target.clone_from(patch);
    };
    let is_replaced = names_another_form(target, changes);
    let mut object = match target.take() {
        Value::Object(object) if !is_replaced => object,
        _ => Map::new(),
    };
    for (key, change) in changes {
        if change.is_null() {
            object.shift_remove(key);
        } else {
            apply_patch(object.entry(key).or_insert(Value::Null), change);
        }
    }
    *target = Value::Object(object);
}

fn only_entry(value: &Value) -> Option<(&String, &Value)> {
    value
        .as_object()
        .filter(|object| object.len() == 1)?
        .iter()
        .next()
}

fn names_another_form(target: &Value, changes: &Map<String, Value>) -> bool {
    let Some((old, settings)) = only_entry(target).filter(|(old, _)| !changes.contains_key(*old))
    else {
        return false;
    };
    CHOICES.iter().any(|forms| {
        // A user may name an entry of a map after a form, as in `{"table": {"table": ...}}`.
        let is_map = only_entry(settings).is_some_and(|(inner, _)| forms.contains(inner));
        let is_form = |(new, change): (&String, &Value)| forms.contains(new) && !change.is_null();
        forms.contains(old) && !is_map && changes.iter().any(is_form)
    })
}
