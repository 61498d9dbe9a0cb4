//! The unit-linked policies under each stress. The units match the accounts, so only the reserve beyond them counts.

use super::charge::{ByCharge, Charge};
use super::life::{Shock, shocks};
use super::margin::RunOffs;
use super::revaluation::Unstressed;
use super::rules::life::MASS_LAPSE;
use super::stress::Stress;
use crate::diagnostics::{Checked, Within};
use crate::guarantees::{FundFigures, FundValues, Wanted};
use crate::math::statistics::Estimate;
use crate::policy::Discounts;
use crate::policy::unit_linked::{FundBook, FundStress, Leavers};

/// The contrasts are the life charges, then the market's, and then the user's own stresses.
const FIRST_MARKET: usize = Charge::LIFE.len();
const FIRST_OWN: usize = FIRST_MARKET + 3;
/// The number of stresses beside the user's own, at most.
pub const STANDARD_STRESSES: usize = FIRST_OWN;

/// The standard formula's market stresses that reach a fund.
pub struct MarketShocks {
    /// The prices after the rise and after the fall of interest rates.
    pub curves: [Discounts; 2],
    /// The share of their value that listed shares lose.
    pub equity: f64,
}

pub fn wanted(base: &Unstressed, market: Option<&MarketShocks>, own: &[Stress]) -> Checked<Wanted> {
    let mut wanted = Wanted {
        rows: true,
        run_offs: true,
        ..Wanted::default()
    };
    let ratios = |shocked: &Discounts| -> Vec<f64> {
        let prices = shocked.factors.iter().zip(&base.discounts.factors);
        prices.map(|(shocked, today)| shocked / today).collect()
    };
    let of_shock = |shock: &Shock| FundStress {
        deaths: Some([shock.stress.mortality, shock.stress.first_year_deaths]),
        assumptions: Some(shock.assumptions(base.assumptions)),
        equity: shock.stress.equity.unwrap_or(0.0),
        ..FundStress::default()
    };
    for (shock, charge) in shocks().iter().zip(Charge::LIFE) {
        wanted.add(vec![(of_shock(shock), 1.0)], charge != Charge::Expense);
    }
    let mass_lapse = FundStress {
        leavers: Some(Leavers::All),
        ..FundStress::default()
    };
    wanted.add(vec![(mass_lapse, MASS_LAPSE)], true);
    let stresses = market.map(|market| {
        let [up, down] = market.curves.each_ref().map(|curve| FundStress {
            price_ratios: ratios(curve),
            ..FundStress::default()
        });
        let shares = FundStress {
            equity: -market.equity,
            ..FundStress::default()
        };
        [up, down, shares].map(|stress| vec![(stress, 1.0)])
    });
    for stress in stresses.unwrap_or_default() {
        wanted.add(stress, false);
    }
    for (index, stress) in own.iter().enumerate() {
        let mut stressed = of_shock(&Shock::own(stress));
        if let Some(prices) = stress.discounts(base).within(format!("stresses/{index}"))? {
            stressed.price_ratios = ratios(&prices);
        }
        wanted.add(vec![(stressed, 1.0)], false);
    }
    Ok(wanted)
}

/// What the unit-linked policies of a row, a line or the book add. It is all 0 where there are none.
#[derive(Clone, Default)]
pub struct Effects {
    pub units: f64,
    pub reserve_beyond_units: f64,
    pub life: ByCharge<f64>,
    /// The rise in the reserve as interest rates rise, as they fall, and as shares fall.
    pub market: [f64; 3],
    own: Vec<f64>,
}

impl Effects {
    pub fn of(figures: &FundFigures) -> Self {
        Self::read(figures, |figure| figure.value)
    }

    pub fn errors_of(figures: &FundFigures) -> Self {
        Self::read(figures, |figure| figure.standard_error)
    }

    fn read(figures: &FundFigures, read: fn(&Estimate) -> f64) -> Self {
        let contrast = |place: usize| read(&figures.contrasts[place]);
        Self {
            units: figures.account_value,
            reserve_beyond_units: read(&figures.reserve_beyond_units),
            life: std::array::from_fn(contrast),
            market: std::array::from_fn(|place| contrast(FIRST_MARKET + place)),
            own: figures.contrasts[FIRST_OWN..].iter().map(read).collect(),
        }
    }

    pub fn reserve(&self) -> f64 {
        self.units + self.reserve_beyond_units
    }

    /// The rise in the reserve under one of the user's own stresses.
    pub fn own(&self, stress: usize) -> f64 {
        self.own.get(stress).copied().unwrap_or(0.0)
    }

    /// These with the figures of the standard formula moved by `deviation`.
    pub fn moved(&self, deviation: &Self) -> Self {
        Self {
            reserve_beyond_units: self.reserve_beyond_units + deviation.reserve_beyond_units,
            life: std::array::from_fn(|place| self.life[place] + deviation.life[place]),
            market: std::array::from_fn(|place| self.market[place] + deviation.market[place]),
            ..self.clone()
        }
    }
}

/// All that the unit-linked policies add to a result.
#[derive(Default)]
pub struct Funds {
    /// The effects on each of the book's lines, and then on the total.
    pub effects: Vec<Effects>,
    /// The standard errors of those. The list is empty for a book with no unit-linked policy.
    pub errors: Vec<Effects>,
    /// What each batch of paths added to the errors of the total's effects.
    pub deviations: Vec<Effects>,
    pub capital_at_risk: f64,
    pub first_year_expenses: f64,
}

impl Funds {
    pub fn none(lines: usize) -> Self {
        Self {
            effects: vec![Effects::default(); lines + 1],
            ..Self::default()
        }
    }

    /// Each row's charges and outgo are added to `run_offs`.
    pub fn new(book: &FundBook, values: &FundValues, lines: usize, run_offs: &mut RunOffs) -> Self {
        let figures = || {
            (0..lines)
                .map(|line| values.lines.get(&line))
                .chain([Some(&values.total)])
        };
        let read = |read: fn(&FundFigures) -> Effects| {
            figures()
                .map(|line| line.map(read).unwrap_or_default())
                .collect()
        };
        let mut funds = Self {
            effects: read(Effects::of),
            errors: read(Effects::errors_of),
            deviations: values.deviations.iter().map(Effects::of).collect(),
            capital_at_risk: 0.0,
            first_year_expenses: values.flows.first_year_expenses(),
        };
        // A row counts by the sign of its mean over all the paths, which no block knew.
        funds
            .effects
            .iter_mut()
            .for_each(|line| line.life = ByCharge::default());
        for (place, (policy, outgo)) in book.policies.iter().zip(&values.run_offs).enumerate() {
            let row = Effects::of(&values.row(place));
            let charges: ByCharge<f64> =
                std::array::from_fn(|place| Charge::LIFE[place].counted(row.life[place]));
            for line in [policy.line as usize, lines] {
                funds.effects[line]
                    .life
                    .iter_mut()
                    .zip(charges)
                    .for_each(|(sum, charge)| *sum += charge);
            }
            run_offs.add_row(outgo, &charges);
            if policy.elapsed >= 0 && policy.months > 0 {
                funds.capital_at_risk +=
                    (policy.death_guarantee.max(policy.account) - row.reserve()).max(0.0);
            }
        }
        funds
    }

    pub fn total(&self) -> &Effects {
        &self.effects[self.effects.len() - 1]
    }
}
