//! The loss distribution, and stand-alone against allocated capital.

use super::output::{DistributionRow, Driver, PartFigures, RiskRow, Summary, Tables};
use crate::frame::{Axis, Bars, Chart, Plot, Stroke, Unit};

/// All are at the highest level.
pub fn all(_: &Summary, tables: &Tables) -> Vec<Chart> {
    let Some(risk) = tables
        .risk
        .iter()
        .max_by(|a, b| a.level.total_cmp(&b.level))
    else {
        return Vec::new();
    };
    let lines = tables
        .lines
        .iter()
        .map(|row| (row.line.as_str(), &row.figures));
    let drivers = tables
        .drivers
        .iter()
        .map(|row| (label(row.driver), &row.figures));
    vec![
        distribution(&tables.distribution, risk),
        capital("line", risk.level, lines.collect()),
        capital("driver", risk.level, drivers.collect()),
    ]
}

fn label(driver: Driver) -> &'static str {
    match driver {
        Driver::Market => "Market",
        Driver::SystematicMortality => "Systematic mortality",
        Driver::RandomDeaths => "Random deaths",
    }
}

fn percent(level: f64) -> String {
    format!("{}%", (level * 1e10).round() / 1e8)
}

/// On a logarithmic scale, since the tail that sets the capital is too thin to see on any other.
fn distribution(rows: &[DistributionRow], risk: &RiskRow) -> Chart {
    let chance = Axis::new("Chance of a larger loss", Unit::Percent).logarithmic();
    Plot::new(
        "Loss distribution over one year",
        Axis::new("Loss", Unit::Money),
        chance,
    )
    .line(
        "Total loss",
        Stroke::Solid,
        rows.iter().map(|row| (row.loss, 1.0 - row.level)),
    )
    .marker(format!("VaR {}", percent(risk.level)), risk.var)
    .marker(format!("CTE {}", percent(risk.level)), risk.cte)
    .chart()
}

/// Largest first, so that a book of many lines shows those that matter.
fn capital(part: &str, level: f64, mut parts: Vec<(&str, &PartFigures)>) -> Chart {
    parts.retain(|(_, figures)| figures.level == level);
    parts.sort_by(|a, b| b.1.standalone_var.total_cmp(&a.1.standalone_var));
    let value = Axis::new(&format!("VaR {}", percent(level)), Unit::Money);
    Bars::new(
        format!("Stand-alone and allocated capital by {part}"),
        value,
        parts.iter().map(|part| part.0),
    )
    .series(
        "Stand-alone",
        parts.iter().map(|part| part.1.standalone_var),
    )
    .series("Allocated", parts.iter().map(|part| part.1.var_allocation))
    .chart()
}
