//! Faults, and where in a request or a file they lie.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A refusal lists this many faults, and counts the rest.
const LISTED: usize = 20;

pub type Checked<T> = Result<T, Faults>;

/// One thing that is wrong.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Fault {
    /// The value, what is allowed, and the likely fix.
    pub detail: String,
    /// A JSON pointer into the request.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pointer: Option<String>,
    /// The name of the file in which the fault lies.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line of the file, or the row of a workbook, counted from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
}

/// The first faults found, and how many there are in all.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Faults {
    pub listed: Vec<Fault>,
    pub count: usize,
}

impl Faults {
    /// A fault of the value in hand as a whole. Callers place it with [`Within::within`].
    pub fn new(detail: impl Into<String>) -> Self {
        Self::from(Fault {
            detail: detail.into(),
            ..Fault::default()
        })
    }

    /// A fault of `field`: a path such as `levels/0`, from the value in hand.
    pub fn at(field: impl AsRef<str>, detail: impl Into<String>) -> Self {
        Self::new(detail).within(field)
    }

    pub fn in_file(file: &str, line: Option<u64>, detail: impl Into<String>) -> Self {
        Self::from(Fault {
            detail: detail.into(),
            pointer: None,
            file: Some(file.to_owned()),
            line,
        })
    }

    pub fn add(&mut self, more: Faults) {
        self.count += more.count;
        let room = LISTED.saturating_sub(self.listed.len());
        self.listed.extend(more.listed.into_iter().take(room));
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline]
    pub fn into_result(self) -> Checked<()> {
        if self.is_empty() { Ok(()) } else { Err(self) }
    }
}

impl From<Fault> for Faults {
    fn from(fault: Fault) -> Self {
        Self {
            listed: vec![fault],
            count: 1,
        }
    }
}

/// Places faults under the field that holds the value they were found in.
pub trait Within {
    fn within(self, field: impl AsRef<str>) -> Self;
}

impl Within for Faults {
    fn within(mut self, field: impl AsRef<str>) -> Self {
        let field = field.as_ref();
        for fault in &mut self.listed {
            if !field.is_empty() && fault.file.is_none() {
                fault.pointer = Some(format!(
                    "/{field}{}",
                    fault.pointer.as_deref().unwrap_or("")
                ));
            }
        }
        self
    }
}

impl<T> Within for Checked<T> {
    fn within(self, field: impl AsRef<str>) -> Self {
        self.map_err(|faults| faults.within(field))
    }
}

/// A user's own key, escaped for a JSON pointer (RFC 6901).
pub fn pointer_segment(key: &str) -> String {
    key.replace('~', "~0").replace('/', "~1")
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line, &self.pointer) {
            (Some(file), Some(line), _) => write!(f, "{file}, line {line}: ")?,
            (Some(file), None, _) => write!(f, "{file}: ")?,
            (None, _, Some(pointer)) => write!(f, "{pointer}: ")?,
            (None, _, None) => {}
        }
        f.write_str(&self.detail)
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.listed.iter().map(Fault::to_string).collect();
        f.write_str(&lines.join("\n"))?;
        match self.count - self.listed.len() {
            0 => Ok(()),
            more => write!(f, "\nand {more} more, {} in all", self.count),
        }
    }
}

impl std::error::Error for Faults {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pointers_grow_outwards() {
        let faults = Faults::at("flat", "too high")
            .within("curve")
            .within("params");
        assert_eq!(faults.to_string(), "/params/curve/flat: too high");
    }

    #[test]
    fn twenty_faults_are_listed_and_all_are_counted() {
        let mut faults = Faults::default();
        (1..=25).for_each(|line| faults.add(Faults::in_file("book.csv", Some(line), "bad")));
        assert_eq!((faults.listed.len(), faults.count), (20, 25));
    }
}
