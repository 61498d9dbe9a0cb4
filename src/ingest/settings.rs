//! Saved settings: one file that holds a JSON object.

use super::{Ingested, Notes, SourceFile};
use crate::dataset::{Dataset, LARGEST_SETTINGS};
use crate::diagnostics::{Checked, Faults};
use crate::frame::{DEFAULT_JSON_DEPTH, parse_json};

pub fn read(files: &[SourceFile]) -> Checked<Ingested> {
    let [file] = files else {
        return Err(Faults::new(
            "settings are one JSON file; one can use another with \"saved\"",
        ));
    };
    let refusal = |line, detail: &str| Faults::in_file(&file.name, line, detail);
    if file.bytes.len() > LARGEST_SETTINGS {
        return Err(refusal(
            None,
            &format!("settings may have at most {LARGEST_SETTINGS} bytes"),
        ));
    }
    let settings = parse_json(&file.bytes, DEFAULT_JSON_DEPTH).map_err(|faults| {
        let line = faults.listed.first().and_then(|fault| fault.line);
        refusal(
            line,
            &faults.to_string().replacen("the request", "the file", 1),
        )
    })?;
    if !settings.is_object() {
        return Err(refusal(
            None,
            "settings must be a JSON object, such as {\"curve\": {\"flat\": 0.03}}",
        ));
    }
    let dataset = Dataset::Settings(settings);
    let (summary, warnings) = Notes::default().summarise(&dataset);
    Ok(Ingested {
        dataset,
        summary,
        warnings,
    })
}
