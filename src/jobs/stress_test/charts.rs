//! The report's charts.

use super::output::{Summary, TOTAL, Tables};
use super::standard_formula::{ByCharge, five_risks};
use crate::frame::{Axis, Bars, Chart, Unit};

/// More lines than this cannot be told apart by colour, so only the total is drawn.
const MOST_LINES: usize = 7;

const CHARGE_LABELS: ByCharge<&str> = [
    "Mortality",
    "Longevity",
    "Catastrophe",
    "Expense",
    "Lapses up",
    "Lapses down",
    "Mass lapse",
];

pub fn all(summary: &Summary, tables: &Tables) -> Vec<Chart> {
    // Each charge and each stress has a row for every line, and then one for the total.
    let rows_each = tables.charges.len() / CHARGE_LABELS.len();
    let totals = std::array::from_fn(|charge| tables.charges[(charge + 1) * rows_each - 1].amount);
    let steps = [
        "Mortality",
        "Longevity",
        "Lapse",
        "Expense",
        "Catastrophe",
        "Diversification",
        "Life underwriting capital",
    ];
    let capital = Bars::new(
        "Charges and their diversification",
        Axis::new("Capital", Unit::Money),
        steps,
    )
    .series(
        "Capital",
        five_risks(totals)
            .into_iter()
            .chain([summary.diversification, summary.life_scr]),
    );

    let rise = || Axis::new("Rise in reserve", Unit::Money);
    let mut charges = Bars::new("Charges by line", rise(), CHARGE_LABELS);
    let mut stresses = Bars::new(
        "Own stresses by line",
        rise(),
        tables
            .stresses
            .iter()
            .step_by(rows_each)
            .map(|row| &row.name),
    );
    let first = if (3..=MOST_LINES + 1).contains(&rows_each) {
        0
    } else {
        rows_each - 1
    };
    for place in first..rows_each {
        let name = match tables.charges[place].line.as_str() {
            TOTAL => "Total",
            line => line,
        };
        charges = charges.series(
            name,
            tables
                .charges
                .iter()
                .skip(place)
                .step_by(rows_each)
                .map(|row| row.amount),
        );
        stresses = stresses.series(
            name,
            tables
                .stresses
                .iter()
                .skip(place)
                .step_by(rows_each)
                .map(|row| row.change),
        );
    }
    let own = (!tables.stresses.is_empty()).then_some(stresses);
    [capital, charges]
        .into_iter()
        .chain(own)
        .map(Bars::chart)
        .collect()
}
