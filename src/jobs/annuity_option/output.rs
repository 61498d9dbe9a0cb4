//! The result, its labels and its charts.

use serde::Serialize;
use utoipa::ToSchema;

use super::annuity::frozen;
use super::params::Guarantee;
use super::plan::{Plan, ResolvedContract};
use super::pricing::Price;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Axis, Bars, Chart, Figure, Output, Run, Unit};
use crate::market::black_call;

/// Totals over the contracts, in money.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Summary {
    /// The value today of all the contracts' guarantees, in money.
    pub option_value: f64,
    /// The standard error of `option_value`.
    pub option_value_se: f64,
    /// The value today of everything that the contracts pay, in money.
    pub contract_value: f64,
    /// The standard error of `contract_value`.
    pub contract_value_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Tables {
    /// Each contract's figures, in the order given.
    pub contracts: Vec<ContractRow>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ContractRow {
    /// The contract's id.
    pub id: String,
    /// The kind of guarantee that the contract has.
    pub option: Guarantee,
    /// The guaranteed yearly payment for each unit of `amount`.
    pub guaranteed_rate: f64,
    /// The probability of being alive on the option date.
    pub survival: f64,
    /// Today's value of 1 paid to a survivor on the option date.
    pub pure_endowment: f64,
    /// The forward value on the option date of an annuity of 1 a year.
    pub forward_annuity: f64,
    /// The standard deviation of the logarithm of the annuity's value, over the whole term.
    pub annuity_volatility: f64,
    /// The value today of the guarantee, in money.
    pub option_value: f64,
    /// The standard error of `option_value`.
    pub option_value_se: f64,
    /// The value of a `gao` if the annuity were one lognormal amount, in money.
    pub option_value_closed_form: Option<f64>,
    /// The value today of everything that the contract pays, in money.
    pub contract_value: f64,
    /// The standard error of `contract_value`.
    pub contract_value_se: f64,
    /// The probability that a survivor takes the annuity, under the pricing measure.
    pub exercise_probability: f64,
    /// The standard error of `exercise_probability`.
    pub exercise_probability_se: f64,
    /// The continuous yearly fee at which a `gmib` is worth its `amount`.
    pub fair_fee: Option<f64>,
    /// The standard error of `fair_fee`.
    pub fair_fee_se: Option<f64>,
}

#[rustfmt::skip]
pub const FIGURES: &[Figure] = &[
    Figure::new("option_value", "Value of the guarantee", Unit::Money),
    Figure::new("contract_value", "Value of the contract", Unit::Money),
    Figure::new("guaranteed_rate", "Guaranteed rate", Unit::Percent),
    Figure::new("survival", "Survival to the option date", Unit::Percent),
    Figure::new("pure_endowment", "Pure endowment", Unit::Number),
    Figure::new("forward_annuity", "Forward annuity", Unit::Number),
    Figure::new("annuity_volatility", "Annuity volatility over the term", Unit::Percent),
    Figure::new("option_value_closed_form", "Guarantee by the closed form", Unit::Money),
    Figure::new("exercise_probability", "Exercise probability", Unit::Percent),
    Figure::new("fair_fee", "Fair fee", Unit::Percent),
];

pub fn finish(
    plan: &Plan,
    prices: Vec<Price>,
    _run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let contracts: Vec<ContractRow> = (plan.contracts.iter().zip(prices))
        .map(|(contract, price)| ContractRow::new(contract, price, warnings))
        .collect();
    Ok(Output::new(Summary::new(&contracts), Tables { contracts }))
}

impl ContractRow {
    pub fn new(contract: &ResolvedContract, price: Price, warnings: &mut Warnings) -> Self {
        let annuity = frozen(&contract.payments);
        let volatility = annuity.variance().sqrt();
        let option_value = price.option_value.times(contract.amount);
        let closed_form = (contract.option == Guarantee::Gao).then(|| {
            let call = black_call(contract.guaranteed_rate * annuity.mean, 1.0, volatility);
            contract.amount * contract.pure_endowment * call
        });
        let row = Self {
            id: contract.id.clone(),
            option: contract.option,
            guaranteed_rate: contract.guaranteed_rate,
            survival: contract.survival,
            pure_endowment: contract.pure_endowment,
            forward_annuity: annuity.mean,
            annuity_volatility: volatility,
            option_value: option_value.value,
            option_value_se: option_value.standard_error,
            option_value_closed_form: closed_form,
            contract_value: option_value.value
                + contract.amount * contract.unguaranteed_value(contract.fee),
            contract_value_se: option_value.standard_error,
            exercise_probability: price.exercise_probability.value,
            exercise_probability_se: price.exercise_probability.standard_error,
            fair_fee: price.fair_fee.map(|fee| fee.value),
            fair_fee_se: price.fair_fee.map(|fee| fee.standard_error),
        };
        row.warn(warnings);
        row
    }

    fn warn(&self, warnings: &mut Warnings) {
        let (id, value) = (&self.id, self.option_value);
        if self.option == Guarantee::Gmib && self.fair_fee.is_none() {
            warnings.add(
                "no_fair_fee",
                format!("No fee pays for the guarantee of contract {id:?}: it alone is worth more than the account."),
            );
        }
        let rounding = 1e-10 * self.contract_value;
        let allowed = (0.02 * value.abs())
            .max(4.0 * self.option_value_se)
            .max(rounding);
        let is_inexact = |closed_form: &f64| (closed_form - value).abs() > allowed;
        if let Some(closed_form) = self.option_value_closed_form.filter(is_inexact) {
            warnings.add(
                "closed_form_inexact",
                format!(
                    "For contract {id:?} the closed form gives {closed_form:.4} and the simulation {value:.4}. \
                     Use option_value: the closed form is an approximation."
                ),
            );
        }
    }
}

impl Summary {
    /// Contracts have independent scenarios, so their variances add.
    pub fn new(rows: &[ContractRow]) -> Self {
        let total = |figure: fn(&ContractRow) -> f64| rows.iter().map(figure).sum::<f64>();
        let standard_error = total(|row| row.option_value_se * row.option_value_se).sqrt();
        Self {
            option_value: total(|row| row.option_value),
            option_value_se: standard_error,
            contract_value: total(|row| row.contract_value),
            contract_value_se: standard_error,
        }
    }
}

/// The largest values and fees come first, since a chart has room for few contracts.
pub fn charts(_: &Summary, tables: &Tables) -> Vec<Chart> {
    let rows = &tables.contracts;
    let bars = |title, axis: Axis, figure: fn(&ContractRow) -> Option<f64>| {
        let mut shown: Vec<(&str, f64)> = (rows.iter())
            .filter_map(|row| Some((row.id.as_str(), figure(row)?)))
            .collect();
        shown.sort_by(|a, b| b.1.total_cmp(&a.1));
        shown.truncate(24);
        let (ids, values): (Vec<&str>, Vec<f64>) = shown.into_iter().unzip();
        let name = axis.label.clone();
        (!ids.is_empty()).then(|| Bars::new(title, axis, ids).series(name, values).chart())
    };
    let values = Axis::new("Value of the guarantee", Unit::Money);
    let fees = Axis::new("Fair fee", Unit::Percent);
    let charts = [
        bars("Option value by contract", values, |row| {
            Some(row.option_value)
        }),
        bars("Fair yearly fee by contract", fees, |row| row.fair_fee),
    ];
    charts.into_iter().flatten().collect()
}
