//! The table `proxy_check`, its warning and its chart.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::Product;
use crate::diagnostics::Warnings;
use crate::frame::{Axis, Chart, Plot, Stroke, Unit};
use crate::math::special::normal_quantile;
use crate::risk::proxy::{Trial, warn_of_poor_proxy};

const TOTAL: &str = "total";

/// One outer path, valued by the proxy and by nesting.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ProxyCheckRow {
    /// The line of business, or `total` for all that have the product.
    pub line: String,
    /// The product that the proxy stands in for. The values are of the line's policies of this product alone.
    pub product: Product,
    /// The method whose outer paths these are.
    pub method: String,
    /// The level of this outcome, which is the share of the line's outcomes below it.
    pub rank: f64,
    /// The outcome by the proxy, at today's prices.
    pub proxy: f64,
    /// The outcome by nesting, at today's prices.
    pub nested: f64,
    /// The standard error of the outcome by nesting.
    pub nested_se: f64,
}

/// What is said of one trial in a result.
pub struct CheckTable<'a> {
    pub trial: &'a Trial,
    pub product: Product,
    pub method: &'a str,
    /// The names of the trial's lines.
    pub lines: Vec<&'a str>,
}

impl CheckTable<'_> {
    /// Adds `poor_proxy` where it applies, with `advice`.
    pub fn rows(
        &self,
        highest_var: f64,
        advice: &str,
        warnings: &mut Warnings,
    ) -> Vec<ProxyCheckRow> {
        let mut rows = Vec::new();
        for (line, outcomes) in self.lines.iter().chain([&TOTAL]).zip(&self.trial.outcomes) {
            warn_of_poor_proxy(line, outcomes, highest_var, advice, warnings);
            let first = rows.len();
            rows.extend(outcomes.iter().map(|outcome| ProxyCheckRow {
                line: (*line).to_owned(),
                product: self.product,
                method: self.method.to_owned(),
                rank: outcome.rank,
                proxy: outcome.proxy,
                nested: outcome.nested.value,
                nested_se: outcome.nested.standard_error,
            }));
            rows[first..].sort_by(|one, other| one.rank.total_cmp(&other.rank));
        }
        rows
    }
}

/// Two charts of each trial's total. The ranks are on a normal scale, which spreads out the tail.
pub fn proxy_charts(rows: &[ProxyCheckRow]) -> Vec<Chart> {
    let totals: Vec<&ProxyCheckRow> = rows.iter().filter(|row| row.line == TOTAL).collect();
    let mut charts = Vec::new();
    for rows in
        totals.chunk_by(|one, next| (one.product, &one.method) == (next.product, &next.method))
    {
        let plot = |title: &str, amount: &str| {
            let title = format!(
                "{title}: {}, {}",
                rows[0].product.name().replace('_', " "),
                rows[0].method
            );
            let level = Axis::new("Level of the outcome, in normal deviations", Unit::Number);
            Plot::new(title, level, Axis::new(amount, Unit::Money))
                .marker("99.5%", normal_quantile(0.995))
        };
        let points = |value: fn(&ProxyCheckRow) -> f64| {
            rows.iter()
                .map(move |row| (normal_quantile(row.rank), value(row)))
        };
        let noise = points(|row| 2.0 * row.nested_se).map(|(level, reach)| (level, -reach, reach));
        charts.extend([
            plot("The proxy against nesting", "Outcome")
                .line("Proxy", Stroke::Solid, points(|row| row.proxy))
                .line("Nested", Stroke::Dots, points(|row| row.nested))
                .chart(),
            plot("What the proxy misses", "Proxy less nested")
                .band("Two standard errors of nesting", noise)
                .line(
                    "Proxy less nested",
                    Stroke::Dots,
                    points(|row| row.proxy - row.nested),
                )
                .chart(),
        ]);
    }
    charts
}
