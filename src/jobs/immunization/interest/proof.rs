//! How well the hedge holds: its key rates and cash flows, and its losses by full revaluation.

use super::Hedge;
use super::output::{CurveShockRow, InterestTables, KeyRateRow, ReplayRow, YearRow};
use crate::assets::hedging::{Payment, Sensitivities};
use crate::diagnostics::{Checked, Warnings};
use crate::frame::Run;
use crate::jobs::immunization::output::WeightRow;
use crate::jobs::immunization::params::{ImmunizationTest, Shocks};
use crate::jobs::immunization::position::Position;
use crate::jobs::immunization::rate_shocks::RateShocks;
use crate::market::{MoveGrid, YieldMoves};
use crate::math::small_matrix::dot;
use crate::policy::{Step, TimeGrid};

const SHIFTS: [f64; 4] = [-0.02, -0.01, 0.01, 0.02];
/// Where more bonds than this are offered, the test revalues only those that are traded.
const MOST_TESTED_UNBOUGHT: usize = 100;

impl Hedge<'_> {
    /// All the tables but the trades.
    pub(super) fn prove(
        &self,
        rows: &[WeightRow],
        cash: f64,
        hedged: &Sensitivities,
        history: Option<&YieldMoves>,
        run: &Run,
    ) -> Checked<InterestTables> {
        // The payments of the products sold, and then those of all that is bought.
        let mut added = [Vec::new(), Vec::new()];
        for (place, row) in rows.iter().enumerate().filter(|(_, row)| row.weight != 0.0) {
            run.interrupt.check()?;
            let payments = self.unit_payments(place).into_iter();
            added[usize::from(place >= self.products())]
                .extend(payments.map(|one| one.times(row.weight)));
        }
        let [sold, bought] = &added;
        let all = self.payments.iter().chain(sold).chain(bought);
        let last_time = all.clone().map(|payment| payment.time).fold(0.0, f64::max);
        // For a move of the curve at these tenors, the losses of the book and of the hedged position.
        let revaluer = |tenors: &[f64]| {
            let grid = MoveGrid::new(tenors, last_time);
            let book = grid.condense(self.payments.iter().map(Payment::timed_value));
            let hedged = grid.condense(all.clone().map(Payment::timed_value));
            move |moves: &[f64]| {
                let changes = grid.changes(moves);
                (dot(&book, &changes), dot(&hedged, &changes))
            }
        };
        let shifted = revaluer(&[last_time]);
        let curve_shocks = SHIFTS.map(|shift| {
            let (book, hedged) = shifted(&[shift]);
            CurveShockRow {
                shift,
                book,
                hedged,
            }
        });
        let replay = history.map(|history| {
            let moved = revaluer(&history.tenors);
            let months = history.months.iter().map(|(date, moves)| {
                let (book, hedged) = moved(moves);
                ReplayRow {
                    date: *date,
                    book,
                    hedged,
                }
            });
            months.collect()
        });
        let key_rates = self
            .interest
            .key_rates
            .iter()
            .enumerate()
            .map(|(rate, tenor)| KeyRateRow {
                tenor: *tenor,
                book: self.book.key_rates[rate],
                hedged: hedged.key_rates[rate],
            });
        let (book, kept) = self.payments.split_at(self.lives.book.len());
        Ok(InterestTables {
            trades: None,
            key_rates: Some(key_rates.collect()),
            curve_shocks: Some(curve_shocks.to_vec()),
            replay,
            cash_flows: Some(by_year([book, sold], [kept, bought], cash, last_time)),
        })
    }

    /// The test's moves of the key rates, where it has any. It then adds rows of `bonds` to the instruments that are
    /// `tested`, and to the `positions`, which begin with the book.
    pub fn rate_shocks(
        &self,
        test: &ImmunizationTest,
        rows: &[WeightRow],
        (tested, positions): (&mut Vec<usize>, &mut Vec<Position>),
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Option<RateShocks>> {
        let (Shocks::Normal(_), Some(risk)) = (&test.shocks.0, &self.rate_risk) else {
            warnings.add(
                "interest_not_tested",
                "The test moves mortality alone, so the table risk and sd_reduction say nothing of interest. Only normal \
                 shocks on a hull_white curve move the key rates.",
            );
            return Ok(None);
        };
        let are_few = self.offered.holdings.len() <= MOST_TESTED_UNBOUGHT;
        for place in
            (self.first_offered()..rows.len()).filter(|place| are_few || rows[*place].weight != 0.0)
        {
            tested.push(place);
            positions.push(Position::Policies(Vec::new()));
        }
        let payments = |position: usize| match position.checked_sub(1) {
            Some(instrument) => self.unit_payments(tested[instrument]),
            None => self.payments.clone(),
        };
        RateShocks::new(risk, &self.interest.key_rates, positions, &payments, run).map(Some)
    }
}

fn by_year(
    liabilities: [&[Payment]; 2],
    assets: [&[Payment]; 2],
    cash: f64,
    last_time: f64,
) -> Vec<YearRow> {
    let grid = TimeGrid {
        step: Step::Year,
        years: last_time.ceil() as usize,
    };
    let year = |year| YearRow {
        year,
        liabilities: 0.0,
        assets: if year == 0 { cash } else { 0.0 },
    };
    let mut years: Vec<YearRow> = (0..=grid.date_from(last_time)).map(year).collect();
    for payment in liabilities.into_iter().flatten() {
        years[grid.date_from(payment.time)].liabilities += payment.amount;
    }
    for payment in assets.into_iter().flatten() {
        years[grid.date_from(payment.time)].assets -= payment.amount;
    }
    years
}
