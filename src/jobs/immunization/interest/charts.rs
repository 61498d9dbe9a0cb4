//! The charts that lead the report of a hedge of interest risk: what to buy, the risk that is left, and the proof.

use chrono::Datelike;

use super::output::{Action, ReplayRow, TradeRow, YearRow};
use crate::frame::{Axis, Bars, Chart, Plot, Stroke, Unit};
use crate::jobs::immunization::output::{Summary, Tables};

const MOST_TRADES: usize = 16;

/// There is none for a job without `interest`.
pub fn all(summary: &Summary, tables: &Tables) -> Vec<Chart> {
    let trades = tables
        .trades
        .as_deref()
        .filter(|rows| !rows.is_empty())
        .map(trades);
    let key_rates = tables.key_rates.as_ref().map(|rows| {
        let tenors = rows.iter().map(|row| format!("{}-year", row.tenor));
        Bars::new(
            "Key-rate durations",
            Axis::new("Dollar duration", Unit::Money),
            tenors,
        )
        .series("Unhedged", rows.iter().map(|row| row.book))
        .series("Hedged", rows.iter().map(|row| row.hedged))
        .chart()
    });
    let shocks = tables.curve_shocks.as_ref().map(|rows| {
        let shifts = rows.iter().map(|row| format!("{:+.0}%", 100.0 * row.shift));
        Bars::new(
            "Losses if all rates shift",
            Axis::new("Loss", Unit::Money),
            shifts,
        )
        .series("Unhedged", rows.iter().map(|row| row.book))
        .series("Hedged", rows.iter().map(|row| row.hedged))
        .chart()
    });
    let (flows, replay) = (
        tables.cash_flows.as_deref().map(cash_flows),
        tables.replay.as_deref().map(replay),
    );
    [trades, exposures(summary), flows, replay, key_rates, shocks]
        .into_iter()
        .flatten()
        .collect()
}

fn trades(rows: &[TradeRow]) -> Chart {
    let (largest, rest) = rows.split_at(MOST_TRADES.min(rows.len()));
    let name = |row: &TradeRow| {
        let action = match row.action {
            Action::Buy => "Buy",
            Action::Sell => "Sell",
            Action::ReceiveFixed => "Receive fixed on",
            Action::PayFixed => "Pay fixed on",
            Action::Deposit => "Hold",
            Action::Borrow => "Borrow",
        };
        format!("{action} {}", row.id)
    };
    let others = (!rest.is_empty()).then(|| {
        (
            format!("{} smaller trades", rest.len()),
            rest.iter().map(TradeRow::size).sum(),
        )
    });
    let (names, sizes): (Vec<String>, Vec<f64>) = largest
        .iter()
        .map(|row| (name(row), row.size()))
        .chain(others)
        .unzip();
    Bars::new(
        "What to buy",
        Axis::new("Market value, or a swap's nominal", Unit::Money),
        names,
    )
    .series("Amount", sizes)
    .chart()
}

fn exposures(summary: &Summary) -> Option<Chart> {
    let parts = |whole: f64, interest: f64| {
        [
            whole,
            interest,
            (whole * whole - interest * interest).max(0.0).sqrt(),
        ]
    };
    let risks = ["Both risks", "Interest", "Mortality"];
    let bars = Bars::new(
        "The risk that is left",
        Axis::new("One year's standard deviation", Unit::Money),
        risks,
    )
    .series(
        "Unhedged",
        parts(summary.book_exposure?, summary.book_interest_exposure?),
    )
    .series(
        "Hedged",
        parts(summary.exposure, summary.interest_exposure?),
    );
    Some(bars.chart())
}

/// Today's cash and single premiums would dwarf the rest, so the plot starts with the first year.
fn cash_flows(rows: &[YearRow]) -> Chart {
    let later = &rows[usize::from(rows.len() > 1)..];
    let (year, amount) = (
        Axis::new("Year", Unit::Plain),
        Axis::new("Paid in the year", Unit::Money),
    );
    Plot::new("Assets against liabilities", year, amount)
        .line(
            "Assets",
            Stroke::Solid,
            later.iter().map(|row| (row.year as f64, row.assets)),
        )
        .line(
            "Liabilities",
            Stroke::Solid,
            later.iter().map(|row| (row.year as f64, row.liabilities)),
        )
        .chart()
}

fn replay(rows: &[ReplayRow]) -> Chart {
    let year = |row: &ReplayRow| f64::from(row.date.year()) + f64::from(row.date.ordinal()) / 366.0;
    let (end, loss) = (
        Axis::new("End of the 12 months", Unit::Plain),
        Axis::new("Loss", Unit::Money),
    );
    Plot::new("If a past year's move of yields happened today", end, loss)
        .line(
            "Unhedged",
            Stroke::Solid,
            rows.iter().map(|row| (year(row), row.book)),
        )
        .line(
            "Hedged",
            Stroke::Solid,
            rows.iter().map(|row| (year(row), row.hedged)),
        )
        .chart()
}
