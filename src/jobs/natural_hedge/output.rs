//! The result and its labels.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::hedge::{FrontierRow, Instrument};
use super::params::NamedPopulation;
use super::positions::Position;
use super::risk::DistributionRow;
use crate::diagnostics::Warnings;
use crate::frame::{Figure, Unit};
use crate::math::correlation::Matrix;
use crate::mortality::index_model::IndexModel;
use crate::risk::PositionRisk;

/// A deviation under this share of the book's is rounding.
pub const ROUNDING: f64 = 1e-9;

/// In money, with the hedge; the figures that start `book_` are without it.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Summary {
    /// The quantity that the hedge makes least: `(1 - weight) sd^2 + weight mispricing^2`.
    pub objective: f64,
    /// The standard deviation of the hedged value over one year, to first order.
    pub sd: f64,
    /// The part of the standard deviation that mortality alone brings, in money.
    pub mortality_sd: f64,
    /// The part of the standard deviation that interest alone brings, in money.
    pub rate_sd: f64,
    /// The value on a table that ignores later improvement, less the true value.
    pub mispricing: f64,
    /// The mean loss, to second order.
    pub convexity_cost: f64,
    /// The objective with no hedge.
    pub book_objective: f64,
    /// The standard deviation of the book's value over one year with no hedge, to first order.
    pub book_sd: f64,
    /// The part of `book_sd` that mortality alone brings.
    pub book_mortality_sd: f64,
    /// The part of `book_sd` that interest alone brings.
    pub book_rate_sd: f64,
    /// The book's value on a table that ignores later improvement, less its true value.
    pub book_mispricing: f64,
    /// The book's mean loss with no hedge, to second order.
    pub book_convexity_cost: f64,
    /// The share of the variance that the hedge removes, `1 - (sd / book_sd)^2`. It is null if the book has no risk.
    pub variance_reduction: Option<f64>,
    /// The share of the mortality variance that the hedge removes, which no bond can lower. It is null if the book has
    /// no mortality risk.
    pub mortality_variance_reduction: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Tables {
    /// These are the fitted indices, one for each population.
    pub populations: Vec<PopulationRow>,
    /// This is the lower triangle of the indices' correlation matrix, with its diagonal.
    pub correlation: Vec<CorrelationRow>,
    /// Each row of the book, and one unit of each hedge and of the bond.
    pub positions: Vec<PositionRow>,
    /// These are the units of each instrument in the best hedge.
    pub hedge: Vec<HedgeRow>,
    /// These are the best hedge's figures at each weight of mispricing.
    pub frontier: Vec<FrontierRow>,
    /// These are the best hedge's units at each weight of mispricing.
    pub frontier_units: Vec<FrontierUnitsRow>,
    /// These are the simulated losses with and without the hedge. The table is empty if there are no simulations.
    pub risk: Vec<PositionRisk>,
    /// These are quantiles of the simulated losses, for charts.
    pub distribution: Vec<DistributionRow>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct PopulationRow {
    /// The population's name.
    pub name: String,
    /// The mean of the index's yearly steps.
    pub drift: f64,
    /// The standard deviation of the index's yearly steps.
    pub volatility: f64,
    /// The number of cells with no weight in the fit.
    pub missing_cells: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CorrelationRow {
    /// The population of the matrix's row.
    pub row: String,
    /// The population of the matrix's column.
    pub column: String,
    /// The correlation of the two indices' yearly steps.
    pub correlation: f64,
    /// The entry of the lower Cholesky factor.
    pub cholesky: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum PositionRole {
    Book,
    Hedge,
    Bond,
}

/// Durations and convexities are over `pv_benefits`, and null where that is 0.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct PositionRow {
    /// Whether the position is part of the book, a hedge or the bond.
    pub role: PositionRole,
    /// The id of the policy. The bond's is `bond`.
    pub id: String,
    /// The yearly premium of one policy.
    pub premium: f64,
    /// The present value of the benefits.
    pub pv_benefits: f64,
    /// The present value of the benefits less that of the premiums.
    pub reserve: f64,
    /// The value on a table that ignores later improvement, less the true value.
    pub mispricing: f64,
    /// The duration to a proportional change in every hazard.
    pub mortality_duration: Option<f64>,
    /// The duration to the population's mortality index.
    pub index_duration: Option<f64>,
    /// The convexity to the population's mortality index.
    pub index_convexity: Option<f64>,
    /// The duration to the short rate.
    pub rate_duration: Option<f64>,
    /// The convexity to the short rate.
    pub rate_convexity: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct HedgeRow {
    /// The id of the policy. The bond's is `bond`.
    pub id: String,
    /// The number of units of the instrument.
    pub units: f64,
    /// The units times `pv_benefits`.
    pub value: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct FrontierUnitsRow {
    /// The weight of mispricing in the objective, from 0 (variance only) to 1 (mispricing only).
    pub mispricing_weight: f64,
    /// The id of the policy. The bond's is `bond`.
    pub id: String,
    /// The number of units of the instrument.
    pub units: f64,
}

#[rustfmt::skip]
pub const FIGURES: &[Figure] = &[
    Figure::new("objective", "Objective", Unit::Number),
    Figure::new("sd", "Standard deviation with the hedge", Unit::Money),
    Figure::new("mortality_sd", "Deviation from mortality", Unit::Money),
    Figure::new("rate_sd", "Deviation from interest", Unit::Money),
    Figure::new("mispricing", "Mispricing", Unit::Money),
    Figure::new("convexity_cost", "Convexity cost", Unit::Money),
    Figure::new("book_objective", "Objective of the book alone", Unit::Number),
    Figure::new("book_sd", "Standard deviation of the book alone", Unit::Money),
    Figure::new("book_mortality_sd", "Book's deviation from mortality", Unit::Money),
    Figure::new("book_rate_sd", "Book's deviation from interest", Unit::Money),
    Figure::new("book_mispricing", "Mispricing of the book alone", Unit::Money),
    Figure::new("book_convexity_cost", "Convexity cost of the book alone", Unit::Money),
    Figure::new("mortality_variance_reduction", "Mortality variance removed", Unit::Percent),
    Figure::new("variance_reduction", "Variance removed", Unit::Percent),
    Figure::new("drift", "Drift of the index", Unit::Number),
    Figure::new("volatility", "Volatility of the index", Unit::Number),
    Figure::new("missing_cells", "Missing cells", Unit::Count),
    Figure::new("correlation", "Correlation", Unit::Number),
    Figure::new("cholesky", "Cholesky factor", Unit::Number),
    Figure::new("premium", "Premium", Unit::Money),
    Figure::new("pv_benefits", "Value of benefits", Unit::Money),
    Figure::new("reserve", "Reserve", Unit::Money),
    Figure::new("mortality_duration", "Mortality duration", Unit::Number),
    Figure::new("index_duration", "Index duration", Unit::Number),
    Figure::new("index_convexity", "Index convexity", Unit::Number),
    Figure::new("rate_duration", "Rate duration", Unit::Number),
    Figure::new("rate_convexity", "Rate convexity", Unit::Number),
    Figure::new("units", "Units", Unit::Number),
    Figure::new("value", "Value of benefits", Unit::Money),
    Figure::new("mispricing_weight", "Weight on mispricing", Unit::Number),
    Figure::new("mean", "Mean loss", Unit::Money),
    Figure::new("risk.sd", "Standard deviation", Unit::Money),
    Figure::new("var", "Value at risk", Unit::Money),
    Figure::new("cte", "Conditional tail expectation", Unit::Money),
    Figure::new("level", "Level", Unit::Percent),
    Figure::new("book", "Loss of the book alone", Unit::Money),
    Figure::new("hedged", "Loss with the hedge", Unit::Money),
];

impl Summary {
    pub fn new(hedged: &FrontierRow, book: &FrontierRow, warnings: &mut Warnings) -> Self {
        if hedged.rate_sd > (3.0 * hedged.mortality_sd).max(ROUNDING * book.sd) {
            warnings.add(
                "rate_risk_dominates",
                "After the hedge, interest risk is more than three times mortality risk, so the units answer to \
                 interest rates. Add a bond, or set rate_risk to false if that risk is hedged elsewhere.",
            );
        }
        let [variance_reduction, mortality_variance_reduction] =
            [hedged.sd / book.sd, hedged.mortality_sd / book.mortality_sd]
                .map(|left| Some(1.0 - left * left).filter(|share| share.is_finite()));
        if mortality_variance_reduction.is_none() {
            warnings.add(
                "riskless_book",
                "The book's value has no variance from mortality, so mortality_variance_reduction is null, as is \
                 variance_reduction if it has none from interest either.",
            );
        }
        if hedged.sd > (1.0 + ROUNDING) * book.sd {
            let message = format!(
                "The hedge raises the standard deviation of the value from {:.4e} to {:.4e}: at a mispricing_weight of {}, \
                 it takes on risk to offset mispricing. See the frontier for lower weights.",
                book.sd, hedged.sd, hedged.mispricing_weight
            );
            warnings.add("hedge_adds_risk", message);
        }
        Self {
            objective: hedged.objective,
            sd: hedged.sd,
            mortality_sd: hedged.mortality_sd,
            rate_sd: hedged.rate_sd,
            mispricing: hedged.mispricing,
            convexity_cost: hedged.convexity_cost,
            book_objective: book.objective,
            book_sd: book.sd,
            book_mortality_sd: book.mortality_sd,
            book_rate_sd: book.rate_sd,
            book_mispricing: book.mispricing,
            book_convexity_cost: book.convexity_cost,
            variance_reduction,
            mortality_variance_reduction,
        }
    }
}

impl PopulationRow {
    pub fn new((named, model): (&NamedPopulation, &IndexModel)) -> Self {
        Self {
            name: named.name.clone(),
            drift: model.drift,
            volatility: model.volatility,
            missing_cells: model.missing_cells,
        }
    }
}

impl CorrelationRow {
    pub fn all(
        populations: &[NamedPopulation],
        correlation: &Matrix,
        cholesky: &Matrix,
    ) -> Vec<Self> {
        let places =
            (0..populations.len()).flat_map(|row| (0..=row).map(move |column| (row, column)));
        let entry = |(row, column): (usize, usize)| Self {
            row: populations[row].name.clone(),
            column: populations[column].name.clone(),
            correlation: correlation[row][column],
            cholesky: cholesky[row][column],
        };
        places.map(entry).collect()
    }
}

impl PositionRow {
    pub fn new(role: PositionRole, position: Position) -> Self {
        let values = position.values;
        // Adding 0 turns -0 into 0.
        let relative =
            |figure: f64| Some(figure / values.pv_benefits + 0.0).filter(|ratio| ratio.is_finite());
        Self {
            role,
            id: position.id.to_owned(),
            premium: position.premium,
            pv_benefits: values.pv_benefits,
            reserve: values.reserve,
            mispricing: values.mispricing,
            mortality_duration: relative(values.proportional_duration),
            index_duration: relative(-values.by_index[0]),
            index_convexity: relative(values.by_index[1]),
            rate_duration: relative(-values.by_rate[0]),
            rate_convexity: relative(values.by_rate[1]),
        }
    }
}

impl HedgeRow {
    pub fn new((instrument, units): (&Instrument, &f64)) -> Self {
        Self {
            id: instrument.id.clone(),
            units: *units,
            value: units * instrument.pv_benefits,
        }
    }
}
