//! The tables and charts of a Hull-White fit.

use chrono::NaiveDate;
use serde::Serialize;
use utoipa::ToSchema;

use super::charts::{MOST_POINTS, year_of};
use super::output::{FitRow, Tables};
use crate::frame::{Axis, Chart, Plot, Stroke, Unit};
use crate::market::rates::hull_white::{HistoryEvidence, SwaptionEvidence, TenorMoves};

/// The band holds 99% of the model's moves, so that each edge is a move of once in 200 years.
const BAND_DEVIATIONS: f64 = 2.575_829_303_548_9;
const BAND: &str = "Model, 0.5% to 99.5%";
const MOST_EXPIRIES: usize = 6;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct YieldMoveRow {
    /// The yield's tenor, in years.
    pub tenor: f64,
    /// The date on which the twelve months end.
    pub date: NaiveDate,
    /// The change in the continuously compounded yield over those months.
    pub change: f64,
}

pub fn history_tables(evidence: &HistoryEvidence) -> Tables {
    let tenors = &evidence.tenors;
    let fit = tenors.iter().map(|moves| FitRow {
        tenor: moves.tenor,
        observed_volatility: Some(moves.observed_volatility),
        model_volatility: Some(moves.model_volatility),
        largest_rise: Some(moves.largest_rise()),
        largest_fall: Some(moves.largest_fall()),
        ..FitRow::default()
    });
    let from_ten_years = |moves: &&TenorMoves| (moves.tenor - 10.0).abs();
    let middle = tenors
        .iter()
        .min_by(|a, b| from_ten_years(a).total_cmp(&from_ten_years(b)));
    let mut shown: Vec<&TenorMoves> = [tenors.first(), middle, tenors.last()]
        .into_iter()
        .flatten()
        .collect();
    shown.dedup_by(|a, b| a.tenor == b.tenor);
    let moves = shown.into_iter().flat_map(|moves| {
        let dated = evidence.change_dates().iter().zip(&moves.changes);
        dated.map(|(&date, &change)| YieldMoveRow {
            tenor: moves.tenor,
            date,
            change,
        })
    });
    Tables {
        fit: Some(fit.collect()),
        moves: Some(moves.collect()),
        ..Tables::default()
    }
}

pub fn swaption_tables(evidence: &SwaptionEvidence) -> Tables {
    let fit = evidence.quotes.iter().map(|(quote, model)| FitRow {
        expiry: Some(quote.expiry),
        tenor: f64::from(quote.tenor),
        market: Some(quote.volatility),
        model: Some(*model),
        ..FitRow::default()
    });
    Tables {
        fit: Some(fit.collect()),
        ..Tables::default()
    }
}

pub fn charts(fit: &[FitRow], moves: Option<&[YieldMoveRow]>) -> Vec<Chart> {
    let Some(moves) = moves else {
        return swaptions(fit);
    };
    let by_tenor = moves.chunk_by(|a, b| a.tenor == b.tenor);
    let through_time = by_tenor.filter_map(|moves| {
        let row = fit.iter().find(|row| row.tenor == moves[0].tenor)?;
        Some(moves_through_time(moves, row.model_volatility?))
    });
    [extremes(fit)]
        .into_iter()
        .chain(through_time)
        .chain([volatilities(fit)])
        .collect()
}

fn by_tenor(
    fit: &[FitRow],
    figure: fn(&FitRow) -> Option<f64>,
) -> impl Iterator<Item = (f64, f64)> {
    fit.iter()
        .filter_map(move |row| Some((row.tenor, figure(row)?)))
}

fn band_at(place: f64, volatility: f64) -> (f64, f64, f64) {
    (
        place,
        -BAND_DEVIATIONS * volatility,
        BAND_DEVIATIONS * volatility,
    )
}

fn change_axis() -> Axis {
    Axis::new("Change over twelve months", Unit::Percent)
}

fn extremes(fit: &[FitRow]) -> Chart {
    let band = by_tenor(fit, |row| row.model_volatility)
        .map(|(tenor, volatility)| band_at(tenor, volatility));
    Plot::new(
        "The model's one-year band and history's largest moves",
        Axis::new("Tenor", Unit::Years),
        change_axis(),
    )
    .band(BAND, band)
    .line(
        "Largest rise",
        Stroke::Dots,
        by_tenor(fit, |row| row.largest_rise),
    )
    .line(
        "Largest fall",
        Stroke::Dots,
        by_tenor(fit, |row| row.largest_fall),
    )
    .chart()
}

fn moves_through_time(moves: &[YieldMoveRow], volatility: f64) -> Chart {
    // A long history is thinned to each stretch's largest move, so that none of those is lost.
    let stretches = moves.chunks(moves.len() / MOST_POINTS + 1);
    let largest = stretches.filter_map(|rows| {
        rows.iter()
            .max_by(|a, b| a.change.abs().total_cmp(&b.change.abs()))
    });
    let ends = [moves.first(), moves.last()].into_iter().flatten();
    Plot::new(
        format!(
            "The model's one-year band and the {}-year yield's moves",
            moves[0].tenor
        ),
        Axis::new("Year", Unit::Plain),
        change_axis(),
    )
    .band(BAND, ends.map(|row| band_at(year_of(row.date), volatility)))
    .line(
        "History",
        Stroke::Solid,
        largest.map(|row| (year_of(row.date), row.change)),
    )
    .chart()
}

fn volatilities(fit: &[FitRow]) -> Chart {
    Plot::new(
        "The fit to the yields' volatilities",
        Axis::new("Tenor", Unit::Years),
        Axis::new("Yearly volatility", Unit::Percent),
    )
    .line(
        "Hull-White",
        Stroke::Solid,
        by_tenor(fit, |row| row.model_volatility),
    )
    .line(
        "History",
        Stroke::Dots,
        by_tenor(fit, |row| row.observed_volatility),
    )
    .chart()
}

/// Draws the quotes of some expiries, from the first to the last, or all against their expiries if they share a tenor.
fn swaptions(fit: &[FitRow]) -> Vec<Chart> {
    let expiry = |row: &FitRow| row.expiry.unwrap_or_default();
    let mut rows = fit.to_vec();
    rows.sort_by(|a, b| {
        expiry(a)
            .total_cmp(&expiry(b))
            .then(a.tenor.total_cmp(&b.tenor))
    });
    let chart = |title: String, axis: &str, place: &dyn Fn(&FitRow) -> f64, rows: &[FitRow]| {
        let points = |figure: fn(&FitRow) -> Option<f64>| {
            Vec::from_iter(
                rows.iter()
                    .filter_map(|row| Some((place(row), figure(row)?))),
            )
        };
        Plot::new(
            title,
            Axis::new(axis, Unit::Years),
            Axis::new("Normal volatility", Unit::Percent),
        )
        .line("Hull-White", Stroke::Solid, points(|row| row.model))
        .line("Market", Stroke::Dots, points(|row| row.market))
        .chart()
    };
    let by_expiry: Vec<&[FitRow]> = rows.chunk_by(|a, b| a.expiry == b.expiry).collect();
    if by_expiry.len() == rows.len() {
        return vec![chart(
            "The fit to the swaptions".to_owned(),
            "Expiry",
            &expiry,
            &rows,
        )];
    }
    let shown = by_expiry
        .iter()
        .step_by(by_expiry.len().div_ceil(MOST_EXPIRIES));
    let charts = shown.map(|rows| {
        let title = format!(
            "The fit to the swaptions that expire at year {}",
            expiry(&rows[0])
        );
        chart(title, "Tenor", &|row| row.tenor, rows)
    });
    charts.collect()
}
