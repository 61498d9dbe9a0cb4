//! The life underwriting module of Solvency II: Delegated Regulation (EU) 2015/35, articles 136 to 143.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::params::{Params, Stress};
use super::revaluation::{StressedBasis, Unstressed, Valued};
use crate::diagnostics::{Checked, Faults};
use crate::policy::{Assumptions, Book, Discounts, ExpectedFlows, Linear, PricedBook};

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

/// The stressed bases of all charges but the mass lapse, in the order of [`Charge::ALL`].
pub fn stressed_bases<'a>(base: &Unstressed<'a>) -> Checked<[StressedBasis<'a>; 6]> {
    let of_mortality = |mortality, first_year_deaths| {
        let stress = Stress {
            mortality,
            first_year_deaths,
            ..Stress::none()
        };
        StressedBasis::new(&stress, base)
    };
    let expense = Stress {
        expenses: 1.1,
        inflation: 0.01,
        ..Stress::none()
    };
    Ok([
        of_mortality(1.15, 0.0)?,
        of_mortality(0.8, 0.0)?,
        of_mortality(1.0, 0.0015)?,
        // Commission is an expense here, by EIOPA's answer to question 1995.
        StressedBasis::of_office(base, &expense, |rate| rate, 1.1),
        StressedBasis::of_office(base, &Stress::none(), |rate| (1.5 * rate).min(1.0), 1.0),
        StressedBasis::of_office(
            base,
            &Stress::none(),
            |rate| rate - (rate / 2.0).min(0.2),
            1.0,
        ),
    ])
}

/// The rise in a point's unit reserve in the mass lapse. What is owed under a swap does not leave with the policy.
pub fn mass_lapse(priced: &PricedBook, base: &Valued) -> Linear {
    let (assumption, contract) = (priced.assumption(base.group), priced.contract(base.group));
    match assumption.surrender_today(contract, priced.grid.step, base.group.elapsed) {
        Some(paid) => (paid - base.reserve + base.values.agreed(base.chances)) * MASS_LAPSE_SHARE,
        None => Linear::default(),
    }
}

/// The mass lapse reaches policies that have no ordinary lapse left, and so can need a premium that a valuation does not.
pub fn check_mass_lapse(book: &Book, assumptions: &Assumptions) -> Checked<()> {
    let entries: Vec<_> = book
        .terms()
        .iter()
        .map(|terms| assumptions.entry(terms))
        .collect();
    let refunds = |row| {
        let (terms, elapsed) = (book.terms_index(row), book.elapsed(book.point_index(row)));
        let paid = entries[terms].surrender_today(&book.contracts()[terms], book.step(), elapsed);
        paid.is_some_and(|paid| paid.premium > 0.0)
    };
    book.check_rows(|row| {
        if book.amounts(row).premium.is_none() && refunds(row) {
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

/// The cost of holding `capital`, run off in proportion to the value of the policies' outgo still to come,
/// before reinsurance.
pub fn risk_margin(
    params: &Params,
    capital: f64,
    expected: &ExpectedFlows,
    discounts: &Discounts,
) -> f64 {
    let (mut value_of_later_outgo, mut capital_years) = (0.0, 0.0);
    let per_year = discounts.grid.per_year();
    for time in (0..discounts.grid.years).rev() {
        for date in time * per_year + 1..=(time + 1) * per_year {
            value_of_later_outgo += discounts.factors[date] * expected.at(date).outgo();
        }
        let weight = libm::pow(params.decay, time as f64).max(params.decay_floor);
        capital_years +=
            weight * discounts.at_year(time + 1) * (value_of_later_outgo / discounts.at_year(time));
    }
    if value_of_later_outgo == 0.0 {
        return 0.0;
    }
    params.cost_of_capital * capital * (capital_years / value_of_later_outgo)
}
