//! The unit-linked policies' part of a valuation: the stresses behind their sensitivities, and their figures.

use crate::guarantees::{FundFigures, Wanted};
use crate::math::statistics::Estimate;
use crate::policy::unit_linked::FundStress;
use crate::policy::{TimeGrid, Values};

const EQUITY_MOVE: f64 = 0.01;
const DURATION_SHIFT: f64 = 0.0001;
/// A second difference over a basis point would be mostly noise, from the few paths that cross a guarantee.
const CONVEXITY_SHIFT: f64 = 0.0025;
/// A reserve is linear in survival, which is shifted to the first order. So any size gives the derivative.
const HAZARD_SHIFT: f64 = 0.001;
pub const STRESSES: usize = 8;

/// The contrasts are those of [`Sensitivities`], in its order.
pub fn wanted(grid: TimeGrid, sensitivities: bool, rows: bool) -> Wanted {
    let mut wanted = Wanted {
        rows,
        ..Wanted::default()
    };
    let shares = |equity| FundStress {
        equity,
        ..FundStress::default()
    };
    let hazards = |hazards| FundStress {
        hazards,
        ..FundStress::default()
    };
    let curve = |shift: f64| FundStress {
        price_ratios: (0..grid.dates())
            .map(|date| libm::exp(-shift * grid.time(date)))
            .collect(),
        ..FundStress::default()
    };
    let (slope, bend) = (
        0.5 / DURATION_SHIFT,
        1.0 / (CONVEXITY_SHIFT * CONVEXITY_SHIFT),
    );
    let figures = [
        vec![(shares(EQUITY_MOVE), 0.5), (shares(-EQUITY_MOVE), -0.5)],
        vec![
            (curve(DURATION_SHIFT), -slope),
            (curve(-DURATION_SHIFT), slope),
        ],
        vec![
            (curve(CONVEXITY_SHIFT), bend),
            (curve(-CONVEXITY_SHIFT), bend),
        ],
        vec![(hazards([HAZARD_SHIFT, 0.0]), -1.0 / HAZARD_SHIFT)],
        vec![(hazards([0.0, HAZARD_SHIFT]), -1.0 / HAZARD_SHIFT)],
    ];
    for figure in figures.into_iter().filter(|_| sensitivities) {
        wanted.add(figure, false);
    }
    wanted
}

#[derive(Default)]
pub struct Sensitivities {
    pub equity_delta: Estimate,
    pub interest_dollar_duration: Estimate,
    pub interest_dollar_convexity: Estimate,
    pub proportional_dollar_duration: Estimate,
    pub parallel_dollar_duration: Estimate,
}

impl Sensitivities {
    /// They are 0 where none were wanted, and for a row or a line with no unit-linked policy.
    pub fn of(figures: &FundFigures) -> Self {
        let figure = |place: usize| figures.contrasts.get(place).copied().unwrap_or_default();
        Self {
            equity_delta: figure(0),
            interest_dollar_duration: figure(1),
            interest_dollar_convexity: figure(2),
            proportional_dollar_duration: figure(3),
            parallel_dollar_duration: figure(4),
        }
    }
}

/// All that is known of a row, a line or the book.
pub struct Valued<'a> {
    /// The values of all but its unit-linked policies.
    pub fixed: Values<f64>,
    /// The figures of those. They are `None` only if the whole book has none.
    pub funds: Option<&'a FundFigures>,
    pub has_sensitivities: bool,
}

impl Valued<'_> {
    /// The values of all its policies.
    #[inline]
    pub fn values(&self) -> Values<f64> {
        let mut values = self.fixed;
        if let Some(funds) = self.funds {
            let sensitivities = Sensitivities::of(funds);
            values += Values {
                benefits: funds.account_value + funds.benefits_beyond_units.value,
                expenses: funds.expenses.value,
                premiums: funds.premiums.value,
                reinsurance: 0.0,
                interest_dollar_duration: sensitivities.interest_dollar_duration.value,
                interest_dollar_convexity: sensitivities.interest_dollar_convexity.value,
                proportional_dollar_duration: sensitivities.proportional_dollar_duration.value,
                parallel_dollar_duration: sensitivities.parallel_dollar_duration.value,
            };
        }
        values
    }
}
