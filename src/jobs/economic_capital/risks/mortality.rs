//! Systematic mortality: the year's revision of the forecast.

use std::ops::Range;

use super::Factors;
use crate::jobs::economic_capital::output::Driver;
use crate::mortality::forward::{Loadings, NORMALS_PER_FACTOR};
use crate::risk::factors::{Lognormals, Shape};

pub struct Forecast {
    /// The places of the normals `e`, in the order of the loadings. The first is the normal `mortality`.
    pub normals: Vec<usize>,
    /// The features that span the factors on every survival probability. The first is 1, for their mean.
    pub features: Range<usize>,
    basis: Lognormals,
}

impl Forecast {
    /// `members` are the loadings of the book's survival probabilities, each with the value that rests on it.
    pub fn add(count: usize, members: &[(Loadings, f64)], factors: &mut Factors) -> Self {
        let mut normals = vec![factors.normal("mortality")];
        normals.extend((1..count * NORMALS_PER_FACTOR).map(|_| factors.normals.add_independent()));
        let members = members
            .iter()
            .map(|(loadings, value)| (&loadings[..normals.len()], *value));
        let basis = Lognormals::spanning(&members.collect::<Vec<_>>());
        let shape = Shape::Lognormals {
            normals: normals.clone(),
            basis: basis.clone(),
        };
        Self {
            normals,
            features: factors.add(Driver::SystematicMortality, shape),
            basis,
        }
    }

    /// The series in `features` of the change in a survival probability of 1, whose mean becomes `mean_factor`.
    pub fn series(&self, loadings: &Loadings, mean_factor: f64) -> Vec<f64> {
        let mut series = self.basis.coefficients(loadings);
        series
            .iter_mut()
            .for_each(|coefficient| *coefficient *= mean_factor);
        series[0] -= 1.0;
        series
    }
}
