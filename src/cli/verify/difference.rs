//! Where two results differ, and by how much.

use serde_json::Value;

#[derive(Default)]
pub struct Differences {
    compared: usize,
    differing: usize,
    /// The largest difference, relative to the larger of the two numbers. It is infinite where they are not both
    /// numbers.
    largest: f64,
    description: String,
}

impl Differences {
    pub fn compare(&mut self, path: &str, stored: &Value, fresh: &Value) {
        match (stored, fresh) {
            (Value::Object(stored), Value::Object(fresh)) => {
                for name in stored
                    .keys()
                    .chain(fresh.keys().filter(|name| !stored.contains_key(*name)))
                {
                    let [stored, fresh] =
                        [stored, fresh].map(|object| object.get(name).unwrap_or(&Value::Null));
                    self.compare(&format!("{path}.{name}"), stored, fresh);
                }
            }
            (Value::Array(stored), Value::Array(fresh)) if stored.len() == fresh.len() => {
                for (index, (stored, fresh)) in stored.iter().zip(fresh).enumerate() {
                    self.compare(&format!("{path}[{index}]"), stored, fresh);
                }
            }
            _ => self.compare_values(path, stored, fresh),
        }
    }

    fn compare_values(&mut self, path: &str, stored: &Value, fresh: &Value) {
        self.compared += 1;
        // Other programs write 1.0 as 1.
        let (size, by) = match stored.as_f64().zip(fresh.as_f64()) {
            Some((stored, fresh)) if stored == fresh => return,
            Some((stored, fresh)) => {
                let relative = (stored - fresh).abs() / stored.abs().max(fresh.abs());
                (
                    relative,
                    format!(
                        ", a difference of {:.3e} ({relative:.1e} of its size)",
                        fresh - stored
                    ),
                )
            }
            None if stored == fresh => return,
            None => (f64::INFINITY, String::new()),
        };
        self.differing += 1;
        if size > self.largest {
            (self.largest, self.description) = (
                size,
                format!(
                    "{path} is {} in the result and {} when run again{by}",
                    shown(stored),
                    shown(fresh)
                ),
            );
        }
    }

    pub fn verdict(self) -> Result<String, String> {
        match self.differing {
            0 => Ok(format!("All {} figures are identical.", self.compared)),
            differing => Err(format!(
                "{differing} of {} figures differ. The largest difference: {}",
                self.compared, self.description
            )),
        }
    }
}

fn shown(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("a list of {}", items.len()),
        Value::Object(_) => "an object".to_owned(),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn verdict(stored: Value, fresh: Value) -> Result<String, String> {
        let mut differences = Differences::default();
        differences.compare("summary", &stored, &fresh);
        differences.verdict()
    }

    #[test]
    fn the_largest_relative_difference_is_named() {
        let message = verdict(
            json!({"a": 1e9, "b": [1, 2.0]}),
            json!({"a": 1.001e9, "b": [1.0, 3]}),
        )
        .unwrap_err();
        assert!(
            message.starts_with("2 of 3 figures differ") && message.contains("summary.b[1] is 2.0"),
            "{message}"
        );
    }

    #[test]
    fn a_missing_row_or_field_is_a_difference() {
        assert!(verdict(json!([1]), json!([1, 2])).is_err());
        assert!(verdict(json!({}), json!({"a": 1})).is_err());
        assert!(verdict(json!({"a": 1}), json!({"a": 1.0})).is_ok());
    }
}
