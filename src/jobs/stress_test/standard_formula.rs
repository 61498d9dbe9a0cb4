//! The life underwriting module of Solvency II: Delegated Regulation (EU) 2015/35, articles 136 to 143.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::params::{Params, Stress};
use super::revaluation::{StressedBasis, Unstressed};
use crate::dataset::Product;
use crate::diagnostics::{Checked, Faults};
use crate::policy::{Assumption, Assumptions, Book, Contract, ExpectedFlows, Linear, PricedBook};

const MASS_LAPSE_SHARE: f64 = 0.4;

/// Between mortality, longevity, lapse, expense and catastrophe.
const CORRELATION: [[f64; 5]; 5] = [
    [1.0, -0.25, 0.0, 0.25, 0.25],
    [-0.25, 1.0, 0.25, 0.25, 0.0],
    [0.0, 0.25, 1.0, 0.5, 0.25],
    [0.25, 0.25, 0.5, 1.0, 0.25],
    [0.25, 0.0, 0.25, 0.25, 1.0],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = StandardFormulaCharge)]
pub enum Charge {
    Mortality,
    Longevity,
    Catastrophe,
    Expense,
    LapseUp,
    LapseDown,
    MassLapse,
}

/// One value for each charge, in the order of [`Charge::ALL`].
pub type ByCharge<T> = [T; 7];

impl Charge {
    pub const ALL: ByCharge<Self> = [
        Self::Mortality,
        Self::Longevity,
        Self::Catastrophe,
        Self::Expense,
        Self::LapseUp,
        Self::LapseDown,
        Self::MassLapse,
    ];

    /// What a policy whose reserve rises by `change` adds. Only the expense charge lets one policy offset another.
    #[inline]
    pub fn counted(self, change: f64) -> f64 {
        if self == Self::Expense {
            change
        } else {
            change.max(0.0)
        }
    }
}

/// The stressed bases of all charges but the mass lapse.
pub struct StandardFormula([StressedBasis; 6]);

impl StandardFormula {
    pub fn new(priced: &PricedBook, assumptions: &Assumptions, discount: &[f64]) -> Checked<Self> {
        let stressed = |stress| StressedBasis::new(&stress, priced, assumptions, discount);
        Ok(Self([
            stressed(Stress {
                mortality: 1.15,
                ..Stress::none()
            })?,
            stressed(Stress {
                mortality: 0.8,
                ..Stress::none()
            })?,
            stressed(Stress {
                first_year_deaths: 0.0015,
                ..Stress::none()
            })?,
            stressed(Stress {
                expenses: 1.1,
                inflation: 0.01,
                ..Stress::none()
            })?,
            stressed(Stress {
                lapse: 1.5,
                ..Stress::none()
            })?,
            StressedBasis::of_office(
                assumptions,
                |rate| rate - (rate / 2.0).min(0.2),
                &Stress::none(),
            ),
        ]))
    }

    /// The rise in the unit reserve under each charge's stress.
    pub fn changes(&self, base: &Unstressed) -> ByCharge<Linear> {
        let paid = mass_surrender_value(
            base.priced.contract(base.terms),
            base.priced.assumption(base.terms),
        );
        let mass_lapse = paid.map_or_else(Linear::default, |paid| {
            (paid - base.reserve) * MASS_LAPSE_SHARE
        });
        std::array::from_fn(|charge| {
            self.0
                .get(charge)
                .map_or(mass_lapse, |basis| basis.change(base))
        })
    }
}

/// What a policy that leaves today gets; `None` if it cannot leave.
fn mass_surrender_value(contract: &Contract, assumption: &Assumption) -> Option<Linear> {
    let is_in_payment =
        contract.product == Product::Annuity && contract.duration >= contract.deferral;
    let can_leave =
        assumption.lapse.is_some() && contract.years_left() != Some(0) && !is_in_payment;
    can_leave.then(|| match contract.duration.checked_sub(1) {
        Some(year_just_ended) => assumption.surrender_value(contract, year_just_ended, 1.0),
        None => Linear::default(),
    })
}

/// The mass lapse reaches policies that have no ordinary lapse left, and so can need a premium that a valuation does not.
pub fn check_mass_lapse(book: &Book, assumptions: &Assumptions) -> Checked<()> {
    let refunds = |(terms, contract)| {
        mass_surrender_value(contract, assumptions.entry(terms))
            .is_some_and(|paid| paid.premium > 0.0)
    };
    let refunds: Vec<bool> = book
        .terms()
        .iter()
        .zip(book.contracts())
        .map(refunds)
        .collect();
    book.check_rows(|row| {
        if refunds[book.terms_index(row)] && book.amounts(row).premium.is_none() {
            let detail = "premium is missing, but the mass lapse refunds a share of premiums_paid: give the premium that it paid";
            return Err(Faults::at("premium", detail));
        }
        Ok(())
    })
}

/// Mortality, longevity, lapse, expense and catastrophe: the lapse charge is the largest of its three.
pub fn five_risks(charges: ByCharge<f64>) -> [f64; 5] {
    let [
        mortality,
        longevity,
        catastrophe,
        expense,
        lapse_up,
        lapse_down,
        mass_lapse,
    ] = charges;
    [
        mortality,
        longevity,
        lapse_up.max(lapse_down).max(mass_lapse),
        expense,
        catastrophe,
    ]
}

pub fn capital_requirement(risks: [f64; 5]) -> f64 {
    let mut variance = 0.0;
    for (row, correlations) in CORRELATION.iter().enumerate() {
        for (column, correlation) in correlations.iter().enumerate() {
            variance += correlation * risks[row] * risks[column];
        }
    }
    variance.sqrt()
}

/// The cost of holding `capital`, run off in proportion to the value of the outgo still to come.
pub fn risk_margin(
    params: &Params,
    capital: f64,
    expected: &[ExpectedFlows],
    discount: &[f64],
) -> f64 {
    let (mut value_of_later_outgo, mut capital_years) = (0.0, 0.0);
    for time in (0..expected.len() - 1).rev() {
        value_of_later_outgo += discount[time + 1] * expected[time + 1].outgo();
        let weight = libm::pow(params.decay, time as f64).max(params.decay_floor);
        capital_years += weight * discount[time + 1] * (value_of_later_outgo / discount[time]);
    }
    if value_of_later_outgo == 0.0 {
        return 0.0;
    }
    params.cost_of_capital * capital * (capital_years / value_of_later_outgo)
}
