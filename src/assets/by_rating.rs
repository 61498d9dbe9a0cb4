//! Figures that go by a bond's rating.

use std::ops::Index;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::Rating;
use crate::diagnostics::{Check, Checked};

/// One figure for each of [`Rating::ALL`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ByRating(pub [f64; 8]);

/// The rise in spread once in 200 years, after article 176 of Delegated Regulation 2015/35.
pub const WIDENING: ByRating = ByRating([0.009, 0.011, 0.014, 0.025, 0.045, 0.075, 0.075, 0.03]);

/// The probability of default within a year, after article 199 of Delegated Regulation 2015/35.
pub const DEFAULT_RATES: ByRating =
    ByRating([0.00002, 0.0001, 0.0005, 0.0024, 0.012, 0.042, 0.042, 0.012]);

impl Index<Rating> for ByRating {
    type Output = f64;

    fn index(&self, rating: Rating) -> &f64 {
        &self.0[rating as usize]
    }
}

/// A decimal for each rating. A rating that is left out keeps its default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, rename_all = "UPPERCASE")]
#[schema(as = ByRating)]
pub struct StatedByRating {
    /// The figure for bonds rated AAA.
    pub aaa: Option<f64>,
    /// The figure for bonds rated AA.
    pub aa: Option<f64>,
    /// The figure for bonds rated A.
    pub a: Option<f64>,
    /// The figure for bonds rated BBB.
    pub bbb: Option<f64>,
    /// The figure for bonds rated BB.
    pub bb: Option<f64>,
    /// The figure for bonds rated B.
    pub b: Option<f64>,
    /// The figure for bonds rated CCC or lower.
    pub ccc: Option<f64>,
    /// The figure for bonds with no rating.
    #[serde(rename = "unrated")]
    pub unrated: Option<f64>,
}

impl StatedByRating {
    /// Each figure is a decimal from 0 to 1.
    pub fn check(&self) -> Checked<()> {
        let (mut check, mut stated) = (Check::new(), *self);
        for (rating, figure) in Rating::ALL.into_iter().zip(stated.figures()) {
            check.share(rating.name(), figure.unwrap_or(0.0));
        }
        check.finish()
    }

    /// The defaults are written back, so that a result shows them.
    pub fn resolve(&mut self, defaults: &ByRating) -> ByRating {
        let mut resolved = *defaults;
        for (value, figure) in resolved.0.iter_mut().zip(self.figures()) {
            *value = *figure.get_or_insert(*value);
        }
        resolved
    }

    fn figures(&mut self) -> [&mut Option<f64>; 8] {
        [
            &mut self.aaa,
            &mut self.aa,
            &mut self.a,
            &mut self.bbb,
            &mut self.bb,
            &mut self.b,
            &mut self.ccc,
            &mut self.unrated,
        ]
    }
}
