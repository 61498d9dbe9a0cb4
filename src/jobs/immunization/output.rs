//! The result's figures and tables.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::interest::output::{CurveShockRow, KeyRateRow, ReplayRow, TradeRow, YearRow};
use super::params::ShockSizes;
use crate::frame::{Figure, Unit};
use crate::risk::PositionRisk;

/// The positions of the table `risk` that are not instruments.
pub const HEDGED: &str = "hedged";
pub const BOOK: &str = "book";

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Summary {
    /// Whether the weights remove all exposure.
    pub feasible: bool,
    /// The exposure that remains once the weights are applied: to first order, the standard deviation of the loss under
    /// independent `shock_sizes`, and under `least_risk` a year's move of the key rates too.
    pub exposure: f64,
    /// The dollar duration to a proportional shift of the hazards that remains once the weights are applied.
    pub proportional_dollar_duration: f64,
    /// The dollar duration to a parallel shift of the hazards that remains once the weights are applied.
    pub parallel_dollar_duration: f64,
    /// The book's best estimate, if there is a book.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_reserve: Option<f64>,
    /// The exposure of the book, with any `assets`, before it is hedged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_exposure: Option<f64>,
    /// The unhedged book's dollar duration to a proportional shift of the hazards.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_proportional_dollar_duration: Option<f64>,
    /// The unhedged book's dollar duration to a parallel shift of the hazards.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_parallel_dollar_duration: Option<f64>,
    /// The part of `exposure` that comes from interest, under `least_risk`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interest_exposure: Option<f64>,
    /// The part of `book_exposure` that comes from interest, under `least_risk`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_interest_exposure: Option<f64>,
    /// The number of rows in the table `trades`, with `interest`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trades: Option<usize>,
    /// The value of all that is bought from `bonds`, swaps and cash too, plus `cash`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
    /// The cash to put up today, under `cash_flows`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cash: Option<f64>,
    /// The value of the longevity bonds bought, with `interest`. It is part of the budget, but not of `cost`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub longevity_bonds_cost: Option<f64>,
    /// The money spent under `least_risk`: the value of all that is bought, less the reserve of the products sold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budget: Option<f64>,
    /// The value of the `assets` that are kept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assets_value: Option<f64>,
    /// The mean spread of the bonds bought, weighted by value, if any is bought.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spread: Option<f64>,
    /// The largest loss of the hedged position in the table `replay`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub worst_replay: Option<f64>,
    /// The largest loss of the unhedged book, with any `assets`, in the table `replay`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_worst_replay: Option<f64>,
    /// The number of scenarios in the test, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulations: Option<usize>,
    /// The share of the loss's standard deviation that the hedge removes, given a test and a book. It is null if the
    /// book does not move.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub sd_reduction: Option<Option<f64>>,
    /// The standard error of `sd_reduction`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub sd_reduction_se: Option<Option<f64>>,
}

#[derive(Serialize, ToSchema)]
pub struct Tables {
    /// These are the orders for a dealer, the largest first, with `interest`.
    pub trades: Option<Vec<TradeRow>>,
    /// These are the instruments, each with its weight.
    pub weights: Vec<WeightRow>,
    /// These are the longevity bonds' prices, and their links to the insurer's own basis.
    pub bonds: Vec<BondRow>,
    /// These are the dollar durations to each key rate, with `interest`.
    pub key_rates: Option<Vec<KeyRateRow>>,
    /// These are the losses if all rates shift alike, with `interest`.
    pub curve_shocks: Option<Vec<CurveShockRow>>,
    /// These are the losses under each 12-month move of `interest.history`.
    pub replay: Option<Vec<ReplayRow>>,
    /// These are the expected payments of each year, with `interest`.
    pub cash_flows: Option<Vec<YearRow>>,
    /// These are each position's losses in the test, if there is one.
    pub risk: Option<Vec<PositionRisk>>,
}

/// An instrument. All figures but `weight` and `market_value` are for one unit: a row of `products` with its
/// `count`, a longevity bond, or a row of `bonds`.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct WeightRow {
    /// The id of the product or bond.
    pub id: String,
    /// The number of units.
    pub weight: f64,
    /// The value of all the units bought, with `interest`. For a product it is minus their reserve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub market_value: Option<f64>,
    /// The yearly premium, which is 0 for a bond.
    pub premium: f64,
    /// The present value of the benefits; for a bond, minus its price.
    pub pv_benefits: f64,
    /// The dollar duration of one unit to a proportional shift of the hazards.
    pub proportional_dollar_duration: f64,
    /// The dollar duration of one unit to a parallel shift of the hazards.
    pub parallel_dollar_duration: f64,
    /// The standard deviation of one unit's loss, to first order, under the shocks that the summary's `exposure` counts.
    pub exposure: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct BondRow {
    /// The bond's id.
    pub id: String,
    /// The price of one bond.
    pub price: f64,
    /// The index's hazard is about `1 + alpha` times the own basis's, plus `beta`.
    pub alpha: f64,
    /// The yearly hazard that the link adds to `1 + alpha` times the own basis's.
    pub beta: f64,
    /// The root mean square error of the linked yearly death probabilities against the index's.
    pub rmse: f64,
    /// The mean absolute error of the linked yearly death probabilities against the index's.
    pub mae: f64,
}

impl WeightRow {
    /// With no weight yet.
    pub fn new(
        id: &str,
        premium: f64,
        pv_benefits: f64,
        durations: [f64; 2],
        sizes: ShockSizes,
    ) -> Self {
        Self {
            id: id.to_owned(),
            weight: 0.0,
            market_value: None,
            premium,
            pv_benefits,
            proportional_dollar_duration: durations[0],
            parallel_dollar_duration: durations[1],
            exposure: sizes.exposure(durations),
        }
    }

    /// Proportional and parallel.
    pub fn durations(&self) -> [f64; 2] {
        [
            self.proportional_dollar_duration,
            self.parallel_dollar_duration,
        ]
    }
}

pub const FIGURES: &[Figure] = &[
    Figure::new("feasible", "Immunized", Unit::Plain),
    Figure::new("exposure", "Exposure left", Unit::Money),
    Figure::new(
        "proportional_dollar_duration",
        "Proportional duration left",
        Unit::Money,
    ),
    Figure::new(
        "parallel_dollar_duration",
        "Parallel duration left",
        Unit::Money,
    ),
    Figure::new("book_reserve", "Book's reserve", Unit::Money),
    Figure::new("book_exposure", "Book's exposure", Unit::Money),
    Figure::new(
        "book_proportional_dollar_duration",
        "Book's proportional duration",
        Unit::Money,
    ),
    Figure::new(
        "book_parallel_dollar_duration",
        "Book's parallel duration",
        Unit::Money,
    ),
    Figure::new("interest_exposure", "Interest exposure left", Unit::Money),
    Figure::new(
        "book_interest_exposure",
        "Book's interest exposure",
        Unit::Money,
    ),
    Figure::new("trades", "Trades to make", Unit::Count),
    Figure::new("cost", "Cost of bonds, swaps and cash", Unit::Money),
    Figure::new("cash", "Cash put up today", Unit::Money),
    Figure::new(
        "longevity_bonds_cost",
        "Cost of longevity bonds",
        Unit::Money,
    ),
    Figure::new("budget", "Budget", Unit::Money),
    Figure::new("assets_value", "Value of the assets kept", Unit::Money),
    Figure::new("spread", "Mean spread of the bonds bought", Unit::Percent),
    Figure::new("worst_replay", "Worst replayed loss, hedged", Unit::Money),
    Figure::new(
        "book_worst_replay",
        "Worst replayed loss, unhedged",
        Unit::Money,
    ),
    Figure::new("nominal", "Nominal", Unit::Money),
    Figure::new("trades.price", "Clean price", Unit::Plain),
    Figure::new("accrued_interest", "Accrued interest", Unit::Money),
    Figure::new("market_value", "Market value", Unit::Money),
    Figure::new("coupon", "Coupon", Unit::Percent),
    Figure::new("frequency", "Coupons a year", Unit::Count),
    Figure::new("maturity", "Maturity", Unit::Years),
    Figure::new("trades.spread", "Spread", Unit::Percent),
    Figure::new("tenor", "Tenor", Unit::Years),
    Figure::new("key_rates.book", "Dollar duration, unhedged", Unit::Money),
    Figure::new("key_rates.hedged", "Dollar duration, hedged", Unit::Money),
    Figure::new("shift", "Shift of all rates", Unit::Percent),
    Figure::new("book", "Loss, unhedged", Unit::Money),
    Figure::new("hedged", "Loss, hedged", Unit::Money),
    Figure::new("year", "Year", Unit::Plain),
    Figure::new("liabilities", "Liabilities", Unit::Money),
    Figure::new("assets", "Assets", Unit::Money),
    Figure::new("simulations", "Scenarios", Unit::Count),
    Figure::new("sd_reduction", "Standard deviation removed", Unit::Percent),
    Figure::new("weight", "Units", Unit::Number),
    Figure::new("premium", "Yearly premium", Unit::Money),
    Figure::new("pv_benefits", "Value of benefits", Unit::Money),
    Figure::new(
        "weights.proportional_dollar_duration",
        "Proportional duration",
        Unit::Money,
    ),
    Figure::new(
        "weights.parallel_dollar_duration",
        "Parallel duration",
        Unit::Money,
    ),
    Figure::new("weights.exposure", "Exposure", Unit::Money),
    Figure::new("price", "Price", Unit::Money),
    Figure::new("alpha", "Proportional link", Unit::Number),
    Figure::new("beta", "Parallel link", Unit::Number),
    Figure::new("rmse", "Root mean square error", Unit::Number),
    Figure::new("mae", "Mean absolute error", Unit::Number),
    Figure::new("mean", "Mean loss", Unit::Money),
    Figure::new("sd", "Standard deviation", Unit::Money),
    Figure::new("var", "VaR", Unit::Money),
    Figure::new("cte", "CTE", Unit::Money),
];
