//! Named bases, and the one that serves a policy.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Basis, ResolvedBasis};
use crate::dataset::{Datasets, Sex};
use crate::diagnostics::{
    Check, Checked, Faults, Interrupt, Warnings, nearest_name, pointer_segment,
};

const MOST_BASES: usize = 1000;

/// Bases by name. A policy uses the entry named by its `basis`, else by its `sex`, else the entry `all`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(transparent)]
pub struct Mortality(pub BTreeMap<String, Basis>);

/// `names` are sorted, and `bases` are in their order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ResolvedMortality {
    pub names: Vec<String>,
    pub bases: Vec<ResolvedBasis>,
}

impl Mortality {
    pub fn check(&self, datasets: &Datasets) -> Checked<()> {
        self.try_bases(|basis| basis.check(datasets)).map(drop)
    }

    /// Checks the bases, and gives stand-ins that refuse the same lives as they will. Nothing is fitted, so the
    /// stand-ins serve to check a book and never to value one.
    pub fn outline(&self, datasets: &Datasets) -> Checked<ResolvedMortality> {
        Ok(ResolvedMortality {
            bases: self.try_bases(|basis| basis.outline(datasets))?,
            names: self.0.keys().cloned().collect(),
        })
    }

    fn try_bases<T>(&self, step: impl Fn(&Basis) -> Checked<T>) -> Checked<Vec<T>> {
        if !(1..=MOST_BASES).contains(&self.0.len()) {
            return Err(Faults::new(format!(
                "mortality has {} entries, but must have from 1 to {MOST_BASES}: name one \"all\" to serve every policy",
                self.0.len()
            )));
        }
        let (mut check, mut values) = (Check::new(), Vec::new());
        for (name, basis) in &self.0 {
            values.extend(check.part(pointer_segment(name), step(basis)));
        }
        check.finish().map(|()| values)
    }

    /// Fits what needs fitting. Defaults that depend on the data are written back.
    pub fn resolve(
        &mut self,
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<ResolvedMortality> {
        self.check(datasets)?;
        let outcomes: Vec<_> = self
            .0
            .values_mut()
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(|basis| {
                let mut warnings = Warnings::default();
                (basis.resolve(datasets, interrupt, &mut warnings), warnings)
            })
            .collect();
        let names: Vec<String> = self.0.keys().cloned().collect();
        let (mut check, mut bases) = (Check::new(), Vec::new());
        for (name, (basis, own)) in names.iter().zip(outcomes) {
            bases.extend(check.part(pointer_segment(name), basis));
            for warning in own.as_slice() {
                warnings.add(
                    &warning.code,
                    format!("Basis {name:?}: {}", warning.message),
                );
            }
        }
        check.finish()?;
        Ok(ResolvedMortality { names, bases })
    }

    /// The position that [`ResolvedMortality::choose`] will give.
    pub fn choose(&self, basis: Option<&str>, sex: Option<Sex>) -> Checked<usize> {
        choose_entry(self.0.keys().map(String::as_str), basis, sex)
    }
}

impl ResolvedMortality {
    /// The position in `bases` of the one that serves a policy.
    pub fn choose(&self, basis: Option<&str>, sex: Option<Sex>) -> Checked<usize> {
        choose_entry(self.names.iter().map(String::as_str), basis, sex)
    }
}

/// The position among `names` of a policy's `basis`, else of its `sex`, else of `all`.
///
/// A stated `basis` must be there: were a slip of the pen to fall back on `all`, the reserve would look right.
pub fn choose_entry<'a>(
    names: impl IntoIterator<Item = &'a str, IntoIter: Clone>,
    basis: Option<&str>,
    sex: Option<Sex>,
) -> Checked<usize> {
    let names = names.into_iter();
    let find = |wanted: &str| names.clone().position(|name| name == wanted);
    let found = match basis {
        Some(basis) => find(basis),
        None => sex.and_then(|sex| find(sex.name())).or_else(|| find("all")),
    };
    found.ok_or_else(|| {
        let listed = names.clone().map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ");
        Faults::new(match (basis, sex) {
            (Some(basis), _) => {
                let hint = nearest_name(basis, names.clone())
                    .map_or_else(String::new, |name| format!(": did you mean {name:?}?"));
                format!("basis is {basis:?}, but the entries are {listed}{hint}")
            }
            (None, Some(sex)) => format!(
                "no basis serves the sex {0}: the entries are {listed}; add one named \"{0}\" or \"all\"",
                sex.name()
            ),
            (None, None) => format!(
                "no basis is chosen: state a basis or a sex among the entries {listed}, or add one named \"all\""
            ),
        })
    })
}
