//! The report's charts.

use super::output::{Summary, Tables};
use super::risk::DistributionRow;
use crate::frame::{Axis, Bars, Chart, Plot, Stroke, Unit};

pub fn charts(summary: &Summary, tables: &Tables) -> Vec<Chart> {
    let charts = [
        losses(&tables.distribution),
        Some(deviations(summary)),
        frontier(summary, tables),
    ];
    charts.into_iter().flatten().collect()
}

fn losses(rows: &[DistributionRow]) -> Option<Chart> {
    let (level, loss) = (
        Axis::new("Level", Unit::Percent),
        Axis::new("Loss", Unit::Money),
    );
    let plot = Plot::new("Losses with and without the hedge", level, loss)
        .line(
            "Book alone",
            Stroke::Dashed,
            rows.iter().map(|row| (row.level, row.book)),
        )
        .line(
            "Hedged",
            Stroke::Solid,
            rows.iter().map(|row| (row.level, row.hedged)),
        );
    (!rows.is_empty()).then(|| plot.chart())
}

fn deviations(summary: &Summary) -> Chart {
    let axis = Axis::new("Standard deviation", Unit::Money);
    Bars::new(
        "Risk over one year, by source",
        axis,
        ["Mortality", "Interest", "Both"],
    )
    .series(
        "Book alone",
        [
            summary.book_mortality_sd,
            summary.book_rate_sd,
            summary.book_sd,
        ],
    )
    .series(
        "Hedged",
        [summary.mortality_sd, summary.rate_sd, summary.sd],
    )
    .chart()
}

fn frontier(summary: &Summary, tables: &Tables) -> Option<Chart> {
    let mut rows = tables.frontier.clone();
    rows.sort_by(|a, b| a.mispricing_weight.total_cmp(&b.mispricing_weight));
    let (mispricing, deviation) = (
        Axis::new("Mispricing", Unit::Money),
        Axis::new("Standard deviation", Unit::Money),
    );
    let plot = Plot::new(
        "The frontier between risk and mispricing",
        mispricing,
        deviation,
    )
    .line(
        "Frontier",
        Stroke::Solid,
        rows.iter().map(|row| (row.mispricing, row.sd)),
    )
    .line(
        "Chosen hedge",
        Stroke::Dots,
        [(summary.mispricing, summary.sd)],
    );
    (!rows.is_empty()).then(|| plot.chart())
}
