//! The report's charts.

use super::charge::Charge;
use super::life::five_risks;
use super::output::{
    ASSETS, CurveRow, IssuerRow, LargestChargeRow, ModuleRow, SURPLUS, Summary, TOTAL, Tables,
};
use crate::frame::{Axis, Bars, Branch, Chart, Plot, Stroke, Tree, Unit};

/// More lines than this cannot be told apart by colour, so only the total is drawn.
const MOST_LINES: usize = 7;
/// The charts of what costs most show this many holdings or issuers.
const DEAREST: usize = 10;
/// The shocked curves are drawn to this tenor, past which little is due.
const LONGEST_TENOR: usize = 80;

pub fn all(summary: &Summary, tables: &Tables) -> Vec<Chart> {
    let mut charts = vec![match &tables.modules {
        Some(modules) => tree(modules),
        None => life_module(summary, tables),
    }];
    charts.extend(own_funds(summary));
    charts.extend(tables.curves.as_deref().map(curves));
    charts.extend(tables.largest_charges.as_deref().and_then(holdings));
    charts.extend(tables.issuers.as_deref().and_then(issuers));
    let lines = drawn_lines(tables);
    charts.push(charges_by_line(tables, &lines));
    if !tables.stresses.is_empty() {
        charts.push(stresses(
            "Own stresses by line",
            "Rise in reserve",
            tables,
            &lines,
        ));
        if summary.assets_value.is_some() {
            let parts = [(ASSETS, "Assets"), (TOTAL, "Reserve"), (SURPLUS, "Surplus")];
            charts.push(stresses(
                "Own stresses on the balance sheet",
                "Change in value",
                tables,
                &parts,
            ));
        }
    }
    charts
}

fn money(label: &str) -> Axis {
    Axis::new(label, Unit::Money)
}

fn amount(tables: &Tables, charge: Charge, line: &str) -> f64 {
    let mut rows = tables.charges.iter();
    let row = rows.find(|row| row.charge == charge && row.line == line);
    row.map_or(0.0, |row| row.amount)
}

fn life_module(summary: &Summary, tables: &Tables) -> Chart {
    let steps = [
        "Mortality",
        "Longevity",
        "Lapse",
        "Expense",
        "Catastrophe",
        "Diversification",
        "Life underwriting capital",
    ];
    let risks = five_risks(Charge::LIFE.map(|charge| amount(tables, charge, TOTAL)));
    let amounts = risks
        .into_iter()
        .chain([summary.diversification, summary.life_scr]);
    Bars::new("Charges and their diversification", money("Capital"), steps)
        .series("Capital", amounts)
        .chart()
}

fn tree(modules: &[ModuleRow]) -> Chart {
    let whole = |row: &&ModuleRow| {
        modules
            .iter()
            .find(|other| row.part_of.as_ref() == Some(&other.name))
    };
    let branches = modules.iter().map(|row| Branch {
        name: format!("{}{}", row.label, if row.stated { ", stated" } else { "" }),
        depth: std::iter::successors(Some(row), whole).count() - 1,
        value: row.amount,
    });
    Chart::Tree(Tree {
        title: "The modules and their diversification".to_owned(),
        value: money("Capital. The parts under each amount add up to it."),
        branches: branches.collect(),
    })
}

fn own_funds(summary: &Summary) -> Option<Chart> {
    let amounts = [summary.own_funds?, summary.scr?, summary.mcr?];
    let names = [
        "Own funds",
        "Solvency capital (SCR)",
        "Minimum capital (MCR)",
    ];
    let bars = Bars::new("Own funds against the requirements", money("Amount"), names);
    Some(bars.series("Amount", amounts).chart())
}

fn curves(rows: &[CurveRow]) -> Chart {
    let points = |rate: fn(&CurveRow) -> f64| {
        let drawn = rows.iter().take(LONGEST_TENOR);
        drawn.map(move |row| (f64::from(row.tenor), rate(row)))
    };
    Plot::new(
        "The shocked curves",
        Axis::new("Tenor in years", Unit::Plain),
        Axis::new("Annual zero rate", Unit::Percent),
    )
    .line("Today", Stroke::Solid, points(|row| row.base))
    .line("Up", Stroke::Dashed, points(|row| row.up))
    .line("Down", Stroke::Dashed, points(|row| row.down))
    .chart()
}

fn holdings(rows: &[LargestChargeRow]) -> Option<Chart> {
    let dearest = || rows.iter().take(DEAREST);
    let value = money("Equity, property or spread charge, before diversification");
    let bars = Bars::new(
        "The holdings that cost most",
        value,
        dearest().map(|row| &row.id),
    );
    (!rows.is_empty()).then(|| {
        bars.series("Charge", dearest().map(|row| row.amount))
            .chart()
    })
}

fn issuers(rows: &[IssuerRow]) -> Option<Chart> {
    let dearest = || rows.iter().take(DEAREST);
    let value = money("Charge, before diversification");
    let bars = Bars::new(
        "The issuers that cost most",
        value,
        dearest().map(|row| &row.issuer),
    )
    .series("Spread", dearest().map(|row| row.spread_charge))
    .series(
        "Concentration",
        dearest().map(|row| row.concentration_charge),
    );
    (!rows.is_empty()).then(|| bars.chart())
}

/// Each line that has a series, with that series' name.
fn drawn_lines(tables: &Tables) -> Vec<(&str, &str)> {
    let lines = tables.charges.iter().take_while(|row| row.line != TOTAL);
    let mut lines: Vec<_> = lines.map(|row| (&*row.line, &*row.line)).collect();
    if !(2..=MOST_LINES).contains(&lines.len()) {
        lines.clear();
    }
    lines.push((TOTAL, "Total"));
    lines
}

fn charges_by_line(tables: &Tables, lines: &[(&str, &str)]) -> Chart {
    let bars = Bars::new(
        "Charges by line",
        money("Rise in reserve"),
        Charge::LIFE.map(Charge::label),
    );
    let bars = lines.iter().fold(bars, |bars, (line, name)| {
        bars.series(
            *name,
            Charge::LIFE.map(|charge| amount(tables, charge, line)),
        )
    });
    bars.chart()
}

fn stresses(title: &str, value: &str, tables: &Tables, lines: &[(&str, &str)]) -> Chart {
    let totals = tables.stresses.iter().filter(|row| row.line == TOTAL);
    let bars = Bars::new(title, money(value), totals.map(|row| &row.name));
    let bars = lines.iter().fold(bars, |bars, (line, name)| {
        let rows = tables.stresses.iter().filter(|row| row.line == *line);
        bars.series(*name, rows.map(|row| row.change))
    });
    bars.chart()
}
