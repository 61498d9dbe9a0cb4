//! The loss distribution, what a bad year looks like and what it costs, and stand-alone against allocated capital.

use super::output::{DistributionRow, Driver, PartFigures, Quantity, RiskRow, Summary, Tables};
use crate::frame::{Axis, Bars, Chart, Plot, Stroke, Unit};
use crate::guarantees::proxy_charts;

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
    let mut charts = vec![distribution(&tables.distribution, risk)];
    charts.extend(bad_years(tables, risk.level));
    charts.push(capital("line", risk.level, lines.collect()));
    charts.push(capital("driver", risk.level, drivers.collect()));
    charts.extend(proxy_charts(
        tables.proxy_check.as_deref().unwrap_or_default(),
    ));
    charts
}

fn label(driver: Driver) -> &'static str {
    match driver {
        Driver::Market => "Market",
        Driver::Interest => "Interest",
        Driver::Equity => "Equity",
        Driver::Property => "Property",
        Driver::Currency => "Currency",
        Driver::Spread => "Credit spreads",
        Driver::Default => "Defaults",
        Driver::SystematicMortality => "Systematic mortality",
        Driver::Catastrophe => "Catastrophe",
        Driver::Lapse => "Lapses",
        Driver::Expense => "Expenses",
        Driver::RandomDeaths => "Random deaths",
    }
}

/// Each chart is a mean over the years beyond the level. There is none without the table `tail`.
fn bad_years(tables: &Tables, level: f64) -> Vec<Chart> {
    let Some(tail) = &tables.tail else {
        return Vec::new();
    };
    let year = match 1.0 / (1.0 - level) {
        years if years >= 2.0 && (years - years.round()).abs() < 1e-6 * years => {
            format!("the worst year in {years:.0}")
        }
        _ => format!("the worst {} of years", percent(1.0 - level)),
    };
    // Rates move by points and prices by tens of them, so they cannot share an axis.
    let moves = |are_rates: bool| {
        let rows = tail
            .iter()
            .filter(|row| row.level == level)
            .filter(|row| match row.quantity {
                Quantity::Yield1 | Quantity::Yield10 | Quantity::Yield30 | Quantity::SpreadBbb => {
                    are_rates
                }
                Quantity::Defaults | Quantity::Catastrophe => false,
                _ => !are_rates,
            });
        rows.map(|row| (row.quantity.meaning(), row.mean))
            .collect::<Vec<_>>()
    };
    let drivers = tables
        .drivers
        .iter()
        .filter(|row| row.figures.level == level);
    let lines = tables.lines.iter().filter(|row| row.figures.level == level);
    let issuers = tables
        .issuers
        .iter()
        .flatten()
        .filter(|row| row.level == level && row.rating.is_some());
    let costs = [
        (
            "risk",
            drivers
                .map(|row| (label(row.driver), row.figures.cte_allocation))
                .collect::<Vec<_>>(),
        ),
        (
            "line",
            lines
                .map(|row| (&row.line[..], row.figures.cte_allocation))
                .collect(),
        ),
        (
            "issuer",
            issuers
                .map(|row| (&row.issuer[..], row.cte_allocation))
                .collect(),
        ),
    ];
    let bars = |title: String, axis: Axis, rows: Vec<(&str, f64)>| {
        let (name, chart) = (
            axis.label.clone(),
            Bars::new(title, axis, rows.iter().map(|row| row.0)),
        );
        (!rows.is_empty()).then(|| chart.series(name, rows.iter().map(|row| row.1)).chart())
    };
    let change = || Axis::new("Mean change", Unit::Percent);
    let mut charts = vec![
        bars(
            format!("Yields and spreads in {year}"),
            change(),
            moves(true),
        ),
        bars(
            format!("Prices, lapses and expenses in {year}"),
            change(),
            moves(false),
        ),
    ];
    for (part, mut rows) in costs {
        rows.sort_by(|a, b| b.1.total_cmp(&a.1));
        charts.push(bars(
            format!("The loss in {year}, by {part}"),
            Axis::new("Mean loss", Unit::Money),
            rows,
        ));
    }
    charts.into_iter().flatten().collect()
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
