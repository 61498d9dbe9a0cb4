//! Puts the values in place of a request's references.

use serde_json::{Map, Value, json};

use super::path::{descend, segments};
use super::{Library, ResultReference, SavedReference, apply_patch, holds_reference, is_reference};
use crate::dataset::{Datasets, LARGEST_SETTINGS};
use crate::diagnostics::{Checked, Faults, Within, pointer_segment};
use crate::frame::{ValueSource, lies_within, name_sources, typed};
use crate::jobs::{JobRequest, comparison, find_kind};

/// Saved settings may use others to this depth.
const DEEPEST_SETTINGS: usize = 8;
/// One request may follow this many references, counting those within saved settings.
const MOST_REFERENCES: usize = 1_000;

pub struct Resolved {
    /// The request with the values in place. A reference to an unfinished job stays as it is.
    pub request: JobRequest,
    pub sources: Vec<ValueSource>,
}

/// The values that come of it are checked for their shape, as far as they are known.
pub fn resolve(stated: &JobRequest, library: &mut dyn Library, depth: usize) -> Checked<Resolved> {
    let mut resolver = Resolver {
        library,
        sources: Vec::new(),
        entered: Vec::new(),
        references: 0,
        bytes: 0,
        is_waiting: false,
    };
    let mut request = stated.clone();
    resolver
        .fill(&mut request.params, "/params")
        .within("params")?;
    if request.kind == comparison::NAME {
        for side in comparison::SIDES {
            if let Some(value) = request.params.get_mut(side) {
                resolver
                    .fill_side(value, side)
                    .within(side)
                    .within("params")?;
            }
        }
        // The base then gives the very figure that it gave as a job.
        request.seed = request.seed.or(comparison::base_seed(&request.params));
    }
    if nesting(&request.params) >= depth {
        let detail = format!(
            "with what its references bring, the request is nested past the limit of {depth} (--max-json-depth)"
        );
        return Err(Faults::at("params", detail));
    }
    let shape = find_kind(&request.kind)?.check_shape(&request.params);
    let faults = match shape.err().unwrap_or_default() {
        faults if resolver.is_waiting => certain_faults(faults, &request.params),
        faults => faults,
    };
    name_sources(faults, &resolver.sources).into_result()?;
    Ok(Resolved {
        request,
        sources: resolver.sources,
    })
}

/// The faults in params that no unfinished job has a part in.
fn certain_faults(faults: Faults, params: &Value) -> Faults {
    let mut certain = Faults::default();
    for fault in faults.listed {
        let param = fault
            .pointer
            .as_deref()
            .and_then(|pointer| pointer.split('/').nth(2));
        if !is_reference(params) && param.is_some_and(|name| !holds_reference(&params[name])) {
            certain.add(fault.into());
        }
    }
    certain
}

fn nesting(value: &Value) -> usize {
    match value {
        Value::Object(object) => 1 + object.values().map(nesting).max().unwrap_or(0),
        Value::Array(items) => 1 + items.iter().map(nesting).max().unwrap_or(0),
        _ => 0,
    }
}

/// About the length of the value as JSON.
fn size(value: &Value) -> usize {
    match value {
        Value::Object(object) => object
            .iter()
            .fold(2, |sum, (key, inner)| sum + key.len() + 4 + size(inner)),
        Value::Array(items) => items.iter().fold(2, |sum, item| sum + 1 + size(item)),
        Value::String(text) => text.len() + 2,
        _ => 6,
    }
}

struct Resolver<'a> {
    library: &'a mut dyn Library,
    sources: Vec<ValueSource>,
    /// The saved settings being read, outermost first, each with its path.
    entered: Vec<(String, String)>,
    references: usize,
    bytes: usize,
    /// Whether a job that the request names is unfinished.
    is_waiting: bool,
}

impl Resolver<'_> {
    /// `pointer` is the value's place in the request. Faults are placed from the value inwards.
    fn fill(&mut self, value: &mut Value, pointer: &str) -> Checked<()> {
        if is_reference(value) {
            return self.replace(value, pointer);
        }
        let mut fill_part = |segment: String, inner: &mut Value| {
            self.fill(inner, &format!("{pointer}/{segment}"))
                .within(segment)
        };
        match value {
            Value::Object(object) => (object.iter_mut())
                .filter(|(_, inner)| holds_reference(inner))
                .try_for_each(|(key, inner)| fill_part(pointer_segment(key), inner)),
            Value::Array(items) => (items.iter_mut().enumerate())
                .filter(|(_, item)| holds_reference(item))
                .try_for_each(|(index, item)| fill_part(index.to_string(), item)),
            _ => Ok(()),
        }
    }

    fn replace(&mut self, value: &mut Value, pointer: &str) -> Checked<()> {
        self.references += 1;
        if self.references > MOST_REFERENCES {
            return Err(Faults::new(format!(
                "the request follows more than {MOST_REFERENCES} references, which is the limit"
            )));
        }
        let mut source = ValueSource {
            pointer: pointer.to_owned(),
            patched: !value["with"].is_null(),
            ..ValueSource::default()
        };
        let place = self.sources.len();
        let (found, patch) = if value["saved"].is_string() {
            let SavedReference { saved, path, with } = typed(value)?;
            let found = self.saved(&saved, path.as_deref().unwrap_or_default(), pointer)?;
            (source.saved, source.path) = (Some(saved), path);
            (Some(found), with)
        } else {
            let ResultReference {
                from_job,
                path,
                with,
            } = typed(value)?;
            let found = self.result_part(&from_job, &path)?;
            (source.from_job, source.path) = (Some(from_job), Some(path));
            (found, with)
        };
        self.sources.insert(place, source);
        if let Some(found) = found {
            *value = found;
        }
        if let Some(mut patch) = patch {
            self.fill(&mut patch, pointer).within("with")?;
            // While a job is awaited, this only shows which datasets the patch names.
            match is_reference(value) {
                true => value["with"] = json!({"first": value["with"].take(), "then": patch}),
                false => apply_patch(value, &patch),
            }
        }
        Ok(())
    }

    fn result_part(&mut self, job: &str, path: &str) -> Checked<Option<Value>> {
        segments(path)?;
        let found = self.library.result_part(job, path)?;
        match &found {
            None => self.is_waiting = true,
            // In a request it would mean the default.
            Some(Value::Null) => {
                let detail = format!(
                    "{path} is null in the result of the job {job}; its warnings may say why"
                );
                return Err(Faults::at("path", detail));
            }
            Some(value) => self.count(value)?,
        }
        Ok(found)
    }

    fn saved(&mut self, name: &str, path: &str, pointer: &str) -> Checked<Value> {
        let entry = (name.to_owned(), path.to_owned());
        let is_circle = self.entered.contains(&entry);
        if is_circle || self.entered.len() >= DEEPEST_SETTINGS {
            let names: Vec<&str> = self
                .entered
                .iter()
                .map(|(name, _)| name.as_str())
                .chain([name])
                .collect();
            let how = match is_circle {
                true => "in a circle".to_owned(),
                false => format!("past the limit of {DEEPEST_SETTINGS} deep"),
            };
            return Err(Faults::at(
                "saved",
                format!("saved settings use each other {how}: {}", names.join(" > ")),
            ));
        }
        let mut datasets = Datasets::default();
        datasets.insert(name, self.library.dataset(name).within("saved")?);
        let whole = datasets
            .settings(name)
            .map_err(|faults| reworded(faults, "saved", ""))?;
        self.entered.push(entry);
        let found = self.saved_part(whole, &segments(path)?, pointer);
        self.entered.pop();
        found.map_err(|faults| reworded(faults, "", &format!("in the saved settings {name:?}: ")))
    }

    /// Only the references on the way to the part and within it are followed.
    fn saved_part(
        &mut self,
        mut value: &Value,
        mut rest: &[&str],
        pointer: &str,
    ) -> Checked<Value> {
        while let ([segment, after @ ..], false) = (rest, is_reference(value)) {
            (value, rest) = (descend(value, segment)?.0, after);
        }
        self.count(value)?;
        let (mut part, first_source) = (value.clone(), self.sources.len());
        self.fill(&mut part, pointer)?;
        let mut taken = pointer.to_owned();
        for segment in rest {
            if is_reference(&part) {
                break;
            }
            let (inner, step) = descend(&part, segment)?;
            (part, taken) = (inner.clone(), format!("{taken}/{step}"));
        }
        // The part moves up to `pointer`, and with it the sources that it holds or lies in.
        for mut source in self.sources.split_off(first_source) {
            if lies_within(&source.pointer, &taken) {
                source.pointer.replace_range(..taken.len(), pointer);
            } else if lies_within(&taken, &source.pointer) {
                pointer.clone_into(&mut source.pointer);
            } else {
                continue;
            }
            self.sources.push(source);
        }
        Ok(part)
    }

    /// Puts a job's request in place of a comparison's `{"job": ID}`.
    fn fill_side(&mut self, value: &mut Value, side: &str) -> Checked<()> {
        let is_alone = |side: &&Map<String, Value>| {
            side.values().filter(|field| !field.is_null()).count() == 1
        };
        let Some(job) = value
            .as_object()
            .filter(is_alone)
            .and_then(|side| side.get("job")?.as_str())
        else {
            return Ok(());
        };
        self.sources.push(ValueSource {
            pointer: format!("/params/{side}"),
            job: Some(job.to_owned()),
            ..ValueSource::default()
        });
        match self.library.request(job).within("job")? {
            Some(request) => {
                *value = json!(JobRequest {
                    callback_url: None,
                    ..request
                })
            }
            None => self.is_waiting = true,
        }
        Ok(())
    }

    fn count(&mut self, brought: &Value) -> Checked<()> {
        self.bytes += size(brought);
        match self.bytes <= LARGEST_SETTINGS {
            true => Ok(()),
            false => Err(Faults::new(format!(
                "the request's references bring more than {LARGEST_SETTINGS} bytes, which is the limit. Upload a large book as a dataset"
            ))),
        }
    }
}

/// The faults at `field`, since the request has no place for what lies within saved settings.
fn reworded(mut faults: Faults, field: &str, opening: &str) -> Faults {
    for fault in &mut faults.listed {
        fault.pointer = None;
        fault.detail.insert_str(0, opening);
    }
    faults.within(field)
}
