//! What a program written against one OpenAPI document would miss in another.

use serde_json::{Value, json};

const PROSE: [&str; 5] = ["description", "summary", "example", "examples", "tags"];
const ECHOED_REQUEST: &str = "/v1/jobs/{id}/request/";
/// A result's model has the type of a request's, but it has been fitted, so no reply ever holds this part.
const MODEL_TO_FIT: &str = "#/components/schemas/MarketModelFit";
const LOWER_BOUNDS: [&str; 4] = ["minimum", "exclusiveMinimum", "minItems", "minLength"];
const UPPER_BOUNDS: [&str; 4] = ["maximum", "exclusiveMaximum", "maxItems", "maxLength"];
const OTHER_CONSTRAINTS: [&str; 4] = ["enum", "const", "pattern", "type"];

pub fn breaks(old: &Value, new: &Value) -> Vec<String> {
    Comparison {
        documents: [old, new],
        entered: Vec::new(),
    }
    .breaks("", &old["paths"], &new["paths"], true)
}

struct Comparison<'a> {
    documents: [&'a Value; 2],
    /// The references being compared, since a schema may hold itself.
    entered: Vec<[&'a Value; 2]>,
}

fn items(value: &Value) -> &[Value] {
    value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice)
}

impl<'a> Comparison<'a> {
    /// `is_sent` is true of what a client sends, and false of what it gets.
    fn breaks(&mut self, at: &str, old: &'a Value, new: &'a Value, is_sent: bool) -> Vec<String> {
        let references = [&old["$ref"], &new["$ref"]];
        if references.iter().any(|reference| reference.is_string()) {
            if self.entered.contains(&references) {
                return Vec::new();
            }
            let [old, new] = [(0, old), (1, new)].map(|(side, own)| {
                references[side]
                    .as_str()
                    .and_then(|path| self.documents[side].pointer(&path[1..]))
                    .unwrap_or(own)
            });
            self.entered.push(references);
            let found = self.breaks(at, old, new, is_sent || references[0] == MODEL_TO_FIT);
            self.entered.pop();
            return found;
        }
        // What a client sends may become one alternative among several.
        if let (true, None, Some(alternatives)) =
            (is_sent, old.get("anyOf"), new["anyOf"].as_array())
        {
            let found = alternatives
                .iter()
                .map(|new| self.breaks(at, old, new, is_sent));
            if let Some(fewest) = found.min_by_key(Vec::len) {
                return fewest;
            }
        }
        let (Some(old_fields), Some(new_fields)) = (old.as_object(), new.as_object()) else {
            return Vec::from_iter((old != new).then(|| {
                format!(
                    "{at} was {}",
                    if old.is_object() {
                        "there".to_owned()
                    } else {
                        old.to_string()
                    }
                )
            }));
        };
        let (mut found, are_keywords) = (Vec::new(), !at.ends_with("/properties"));
        for (name, was) in old_fields {
            let (at, now) = (format!("{at}/{name}"), &new[name]);
            let is_kept = match if are_keywords { name.as_str() } else { "" } {
                keyword if PROSE.contains(&keyword) => true,
                keyword if LOWER_BOUNDS.contains(&keyword) => now.as_f64() <= was.as_f64(),
                keyword if UPPER_BOUNDS.contains(&keyword) => {
                    now.is_null() || now.as_f64() >= was.as_f64()
                }
                "required" => is_sent || items(was).iter().all(|field| items(now).contains(field)),
                "enum" | "type" | "oneOf" | "anyOf" | "allOf" | "parameters" | "security" => {
                    items(was).iter().all(|was| {
                        items(now)
                            .iter()
                            .any(|now| self.breaks(&at, was, now, is_sent).is_empty())
                    })
                }
                keyword => {
                    // A job's request comes back as it was sent, so it holds whatever a request may.
                    let is_got = keyword == "responses" && !at.contains(ECHOED_REQUEST);
                    found.extend(self.breaks(&at, was, now, is_sent && !is_got));
                    true
                }
            };
            found.extend((!is_kept).then(|| format!("{at} is lost or narrowed")));
        }
        for (name, now) in new_fields.iter().filter(|_| is_sent && are_keywords) {
            let is_narrowed = match name.as_str() {
                "required" => items(now)
                    .iter()
                    .any(|field| *field != false && !items(&old[name]).contains(field)),
                "parameters" => items(now).iter().any(|now| {
                    now["required"] == true
                        && !items(&old[name])
                            .iter()
                            .any(|was| was["name"] == now["name"])
                }),
                keyword => {
                    old[name].is_null()
                        && [LOWER_BOUNDS, UPPER_BOUNDS, OTHER_CONSTRAINTS]
                            .as_flattened()
                            .contains(&keyword)
                }
            };
            found.extend(is_narrowed.then(|| format!("{at}/{name} asks for more")));
        }
        found
    }
}

#[test]
fn a_loss_or_a_narrowing_is_a_break_and_an_addition_is_not() {
    let body = |name: &str| json!({"content": {"application/json": {"schema": {"$ref": format!("#/components/schemas/{name}")}}}});
    let old = json!({
        "paths": {"/jobs": {"post": {"parameters": [], "requestBody": body("Sent"), "responses": {"200": body("Got")}}}},
        "components": {"schemas": {
            "Sent": {"properties": {"model": {"enum": ["apc", "cbd"]}, "years": {"maximum": 100}, "inner": {"$ref": "#/components/schemas/Sent"}}, "required": []},
            "Got": {"properties": {"reserve": {"type": "number"}}, "required": ["reserve"]},
        }},
    });
    for (pointer, value, is_break) in [
        ("/paths", json!({}), true),
        (
            "/paths/~1jobs/post/parameters",
            json!([{"name": "mode", "required": true}]),
            true,
        ),
        (
            "/paths/~1jobs/post/parameters",
            json!([{"name": "mode", "required": false}]),
            false,
        ),
        (
            "/components/schemas/Sent/properties/model/enum",
            json!(["apc"]),
            true,
        ),
        (
            "/components/schemas/Sent/properties/model/enum",
            json!(["apc", "cbd", "m7"]),
            false,
        ),
        (
            "/components/schemas/Sent/properties/years",
            json!({"maximum": 50}),
            true,
        ),
        (
            "/components/schemas/Sent/properties/years",
            json!({"maximum": 100, "minimum": 1}),
            true,
        ),
        (
            "/components/schemas/Sent/properties/years",
            json!({"maximum": 120}),
            false,
        ),
        ("/components/schemas/Sent/required", json!(["years"]), true),
        (
            "/components/schemas/Sent",
            json!({"anyOf": [{"type": "string"}, old["components"]["schemas"]["Sent"]]}),
            false,
        ),
        (
            "/components/schemas/Sent",
            json!({"anyOf": [{"type": "string"}]}),
            true,
        ),
        (
            "/components/schemas/Got",
            json!({"anyOf": [{"type": "string"}, old["components"]["schemas"]["Got"]]}),
            true,
        ),
        ("/components/schemas/Got/properties", json!({}), true),
        ("/components/schemas/Got/required", json!([]), true),
        (
            "/components/schemas/Got/required",
            json!(["reserve", "more"]),
            false,
        ),
    ] {
        let mut new = old.clone();
        *new.pointer_mut(pointer).unwrap() = value;
        assert_eq!(!breaks(&old, &new).is_empty(), is_break, "{pointer}");
    }
}
