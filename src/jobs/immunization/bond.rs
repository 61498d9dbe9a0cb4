//! A longevity bond, and the link between its index and the insurer's own basis.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::output::BondRow;
use super::params::LongevityBond;
use super::position::{Part, Stake, StakedLife};
use crate::diagnostics::{Checked, Faults, Within};
use crate::math::elementary::exp;
use crate::math::linear_algebra::SingularValues;
use crate::mortality::{central_rate, death_probability};
use crate::policy::{Survival, ValuationBasis};

pub struct LinkedBond {
    pub index: IndexCoupons,
    /// The bond as a negative liability, through the link: its hazards are the own basis's.
    pub stake: Stake,
    /// How far the index's hazard moves for a move of the own one, which is `1 + a`.
    pub sensitivity: f64,
    pub row: BondRow,
}

/// All that the bond's price depends on. Lists are by year of the term.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct IndexCoupons {
    /// Each member's place in the job's bases, and its yearly hazards.
    pub members: Vec<(usize, Vec<f64>)>,
    /// The value today of each coupon, were the whole cohort alive.
    pub coupons: Vec<f64>,
}

impl IndexCoupons {
    /// The price in each of `N` scenarios. `shocked` takes a basis, a year, its hazard and the scenario.
    #[inline(always)]
    pub fn prices<const N: usize>(
        &self,
        shocked: impl Fn(usize, usize, f64, usize) -> f64,
    ) -> [f64; N] {
        let (mut alive, mut prices) = ([1.0; N], [0.0; N]);
        let share = 1.0 / self.members.len() as f64;
        for (year, coupon) in self.coupons.iter().enumerate() {
            let mut surviving = [0.0; N];
            for (basis, hazards) in &self.members {
                for scenario in 0..N {
                    surviving[scenario] += exp(-shocked(*basis, year, hazards[year], scenario));
                }
            }
            for scenario in 0..N {
                alive[scenario] *= surviving[scenario] * share;
                prices[scenario] += coupon * alive[scenario];
            }
        }
        prices
    }

    /// Rounded as [`Self::prices`] are, so that no shock gives no loss.
    pub fn price(&self) -> f64 {
        self.prices::<1>(|_, _, hazard, _| hazard)[0]
    }
}

impl LinkedBond {
    /// `discount` reaches to the bond's term. Faults are placed within the bond.
    pub fn new(bond: &LongevityBond, basis: &ValuationBasis, discount: &[f64]) -> Checked<Self> {
        let term = bond.term as usize;
        let (own_basis, own) = probabilities(bond, &bond.basis, basis)?;
        let members = bond
            .members()
            .iter()
            .map(|name| probabilities(bond, name, basis));
        let members = members.collect::<Checked<Vec<_>>>()?;
        let mean = |year| {
            members
                .iter()
                .map(|(_, rates): &(_, Vec<f64>)| rates[year])
                .sum::<f64>()
                / members.len() as f64
        };
        let (own, index) = (
            Survival::new(own),
            Survival::new((0..term).map(mean).collect()),
        );
        let own_hazards = own.cumulative_hazards();
        let [alpha, beta] = link(&own_hazards, &index.cumulative_hazards())?;

        let errors = (0..term).map(|year| {
            death_probability((1.0 + alpha) * central_rate(own.death_probabilities[year]) + beta)
                - index.death_probabilities[year]
        });
        let coupons: Vec<f64> = discount[1..=term]
            .iter()
            .map(|factor| bond.coupon * factor)
            .collect();
        let payments = coupons
            .iter()
            .zip(&index.alive[1..])
            .map(|(coupon, alive)| -coupon * alive);
        let part = |(amount, year): (f64, usize)| Part {
            amount,
            hazards: [own_hazards[year], 0.0],
            times: [year as f64, 0.0],
            due_at: year as f64,
            delay: 0.0,
        };
        let parts: Vec<Part> = payments.zip(1..).map(part).collect();
        let hazards = |(basis, rates): (usize, Vec<f64>)| {
            (basis, rates.into_iter().map(central_rate).collect())
        };
        Ok(Self {
            row: BondRow {
                id: bond.id.clone(),
                price: -parts.iter().map(|part| part.amount).sum::<f64>(),
                alpha,
                beta,
                rmse: (errors.clone().map(|error| error * error).sum::<f64>() / term as f64).sqrt(),
                mae: errors.map(f64::abs).sum::<f64>() / term as f64,
            },
            index: IndexCoupons {
                members: members.into_iter().map(hazards).collect(),
                coupons,
            },
            stake: Stake {
                lives: vec![StakedLife {
                    basis: own_basis,
                    age: bond.age,
                    cumulative_hazards: own_hazards,
                }],
                parts,
            },
            sensitivity: 1.0 + alpha,
        })
    }

    /// Proportional and parallel.
    pub fn dollar_durations(&self) -> [f64; 2] {
        let mut durations = [0.0; 2];
        for part in &self.stake.parts {
            durations[0] += self.sensitivity * part.amount * part.hazards[0];
            durations[1] += self.sensitivity * part.amount * part.times[0];
        }
        durations
    }
}

/// The place of the basis `name`, and the cohort's death probabilities on it for the bond's term.
fn probabilities(
    bond: &LongevityBond,
    name: &str,
    basis: &ValuationBasis,
) -> Checked<(usize, Vec<f64>)> {
    let named = |field, detail: &str| {
        Faults::at(
            field,
            format!("bond {:?} on the basis {name:?}: {detail}", bond.id),
        )
    };
    let place = basis.mortality.choose(Some(name), None).within("basis")?;
    let entry = &basis.mortality.bases[place];
    let mut rates = entry
        .death_probabilities(bond.age, 0)
        .map_err(|faults| named("age", &faults.to_string()))?;
    rates.truncate(bond.term as usize);
    let end = bond.age + bond.term;
    match rates.iter().position(|rate| *rate >= 1.0) {
        _ if end > entry.max_age() => Err(named(
            "term",
            &format!(
                "it runs to age {end}, past max_age {}: shorten its term",
                entry.max_age()
            ),
        )),
        Some(year) => Err(named(
            "term",
            &format!(
                "it runs to age {end}, but no life outlasts age {}: shorten its term",
                bond.age as usize + year
            ),
        )),
        None => Ok((place, rates)),
    }
}

/// `a` and `b` of `H_I(t) = (1 + a) H(t) + b t`, by least squares. Where the two cannot be told apart, as with one
/// coupon or a constant hazard, they are the smallest that fit.
fn link(own: &[f64], index: &[f64]) -> Checked<[f64; 2]> {
    let design = Array2::from_shape_fn((own.len(), 2), |(time, column)| {
        if column == 0 { own[time] } else { time as f64 }
    });
    let gaps: Vec<f64> = index
        .iter()
        .zip(own)
        .map(|(index, own)| index - own)
        .collect();
    let parts = SingularValues::new(design.view())
        .ok_or_else(|| Faults::at("index", "the index could not be linked to the basis"))?;
    let solution = parts.least_squares(&gaps, 1e-12);
    Ok([solution[0], solution[1]])
}
