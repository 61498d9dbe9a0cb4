//! The populations on which models are tried: single ones, and indices of several.

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Warnings, Within};
use crate::mortality::{Extent, History, Population, death_probability};

const MOST_MEMBERS: usize = 100;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BacktestPopulation {
    /// The population's name in the result.
    pub name: String,
    /// A single population. Give this or `index`.
    pub population: Option<Population>,
    /// The populations, of equal ages and years, whose death probabilities are averaged.
    pub index: Option<Vec<Population>>,
}

impl BacktestPopulation {
    pub fn check(&self, datasets: &Datasets) -> Checked<Extent> {
        let members = match (&self.population, &self.index) {
            (Some(population), None) => return population.check(datasets).within("population"),
            (None, Some(members)) if (1..=MOST_MEMBERS).contains(&members.len()) => members,
            _ => {
                return Err(Faults::new(format!(
                    "give either a population or an index of 1 to {MOST_MEMBERS} of them"
                )));
            }
        };
        let mut whole = members[0].check(datasets).within("index/0")?;
        for (place, member) in members.iter().enumerate().skip(1) {
            let field = format!("index/{place}");
            let extent = member.check(datasets).within(&field)?;
            if (extent.ages, extent.years) != (whole.ages, whole.years) {
                return Err(Faults::at(
                    field,
                    format!(
                        "this member has ages {:?} and years {:?}, but the first has {:?} and {:?}: state the same ages and years for all",
                        extent.ages, extent.years, whole.ages, whole.years
                    ),
                ));
            }
            whole.has_exposure &= extent.has_exposure;
        }
        Ok(whole)
    }

    /// It has passed its check.
    pub fn resolve(&mut self, datasets: &Datasets, warnings: &mut Warnings) -> Checked<History> {
        if let Some(population) = &mut self.population {
            return population.resolve(datasets, warnings);
        }
        let members = self
            .index
            .iter_mut()
            .flatten()
            .map(|member| member.resolve(datasets, warnings));
        Ok(index_of(&members.collect::<Checked<Vec<_>>>()?))
    }
}

/// Its exposure gives the mean of the members' rates about the sampling noise that it has.
fn index_of(members: &[History]) -> History {
    let (count, shape) = (members.len() as f64, members[0].rates.dim());
    let sum = |term: &dyn Fn(&History) -> f64| members.iter().map(term).sum::<f64>();
    let rates = Array2::from_shape_fn(shape, |cell| {
        -libm::log1p(-sum(&|member| death_probability(member.rates[cell])) / count)
    })
    // Where every member's probability rounds to 1, there is no rate.
    .mapv(|rate| if rate.is_finite() { rate } else { f64::NAN });
    let exposures = Array2::from_shape_fn(shape, |cell| match rates[cell] {
        rate if rate.is_nan() => rate,
        _ => count * count / sum(&|member| 1.0 / member.exposures[cell]),
    });
    History {
        has_exposure: members.iter().all(|member| member.has_exposure),
        deaths: &rates * &exposures,
        rates,
        exposures,
        ..members[0]
    }
}
