//! What the user states.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::charge::Charge;
use super::margin::{CostOfCapital, RunOff};
use super::output::{ASSETS, SURPLUS, TOTAL};
use super::rules::Regime;
use super::stress::Stress;
use super::unit_linked::STANDARD_STRESSES;
use crate::assets::StatedAssets;
use crate::dataset::{Datasets, LARGEST_AMOUNT};
use crate::diagnostics::{Check, Checked};
use crate::frame::Cost;
use crate::guarantees::{Pricing, SIMULATIONS, Valuer};
use crate::market::{Curve, Market};
use crate::mortality::Mortality;
use crate::policy::{Assumptions, StatedPortfolio, Step, check_books, no_mortality};

const MOST_STRESSES: usize = 200;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The policies and cash flows to stress.
    pub portfolio: StatedPortfolio,
    /// The bases of mortality, by name. It may be left out where the portfolio has cash flows alone.
    #[serde(default = "no_mortality")]
    pub mortality: Mortality,
    /// The yield curve that discounts the flows. It is required unless `market` takes its place.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub curve: Option<Curve>,
    /// The `hull_white` rates and the `equity` that price the guarantees of unit-linked policies. Other products are
    /// valued on its curve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub market: Option<Market>,
    /// The number of paths on which unit-linked policies are valued, at least 10. Default 1000.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulations: Option<usize>,
    /// The office basis: lapses, surrender values, commission, expenses and reinsurance. Default: none.
    #[serde(default)]
    pub assumptions: Assumptions,
    /// The length of the projection's periods. Default: `month` if a policy has months, dates, a second life or a
    /// guarantee, or an assumption has reinsurance; else `year`.
    pub step: Option<Step>,
    /// The user's own stresses, each applied to every policy. Default: none.
    #[serde(default)]
    pub stresses: Vec<Stress>,
    /// The risk margin's yearly charge on capital, as a decimal. Default 0.06, or 0.0475 in the `regime` of 2027.
    pub cost_of_capital: Option<f64>,
    /// The risk margin's yearly decay: the capital of year `t` counts `decay^t` times. Default 1, or 0.96 in the
    /// `regime` of 2027.
    pub decay: Option<f64>,
    /// The least weight that a year's capital has in the risk margin. Default 0.5.
    #[serde(default = "half")]
    pub decay_floor: f64,
    /// How the capital runs off in the risk margin. Default: `by_policy` with `assets`, else `whole_book`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run_off: Option<RunOff>,
    /// The insurer's holdings. With them the job gives the whole standard formula, and else the life module alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assets: Option<StatedAssets>,
    /// The rules: `"2016"`, or `"2027"` for those that apply from 30 January 2027. It is required with `assets`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub regime: Option<Regime>,
    /// The symmetric adjustment of the equity shock, as a decimal: within 0.10 of 0, or 0.13 from 2027. Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub symmetric_adjustment: Option<f64>,
    /// The premiums earned in the last 12 months and in the 12 before, unit-linked business aside. Default `[0, 0]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub earned_premiums: Option<[f64; 2]>,
    /// The liabilities that are not in the portfolio, which come off own funds. Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other_liabilities: Option<f64>,
    /// The losses that tax and profit sharing absorb, which come off the solvency capital requirement. Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss_absorption: Option<f64>,
    /// The absolute floor of the minimum capital requirement. Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub minimum_capital: Option<f64>,
    /// Amounts from elsewhere, each of which replaces a computed one. The names are those of the table `charges`, and
    /// `lapse`, `market`, `default`, `life`, `health` and `operational`. Default: none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<BTreeMap<String, f64>>)]
    pub stated: Option<BTreeMap<Charge, f64>>,
}

fn half() -> f64 {
    0.5
}

impl Params {
    pub fn check(&self, datasets: &Datasets) -> Checked<Cost> {
        let mut check = Check::new();
        check.share("cost_of_capital", self.cost_of_capital.unwrap_or(0.0));
        check.share("decay", self.decay.unwrap_or(0.0));
        check.share("decay_floor", self.decay_floor);
        let count = self.stresses.len();
        check.require(
            count <= MOST_STRESSES,
            "stresses",
            format!("there are {count} stresses, but may be {MOST_STRESSES} at most"),
        );
        let stated = [("portfolio", &self.portfolio)];
        let books = check_books(
            &stated,
            self.step,
            &self.mortality,
            &self.assumptions,
            datasets,
        );
        let holds_shares = books.iter().flatten().any(|book| book.has_unit_linked());
        for (index, stress) in self.stresses.iter().take(MOST_STRESSES).enumerate() {
            let held = [self.assets.is_some(), holds_shares];
            check.part(
                format!("stresses/{index}"),
                stress.check(&self.stresses[..index], &self.assumptions, held),
            );
        }
        let holdings = self.check_balance_sheet(&mut check, datasets) as f64;
        let books = check.part("", books).unwrap_or_default();
        let pricing = Pricing {
            curve: self.curve.as_ref(),
            market: self.market.as_ref(),
            simulations: self.simulations,
        };
        check.part("", pricing.check(books.first(), datasets));
        let mut cost = Cost::default();
        for book in books {
            cost = Valuer::cost(
                &book,
                self.simulations.unwrap_or(SIMULATIONS),
                STANDARD_STRESSES + count,
            );
            let own_lines = if self.assets.is_some() {
                &[TOTAL, ASSETS, SURPLUS][..]
            } else {
                &[TOTAL]
            };
            for line in own_lines {
                check.part("", book.refuse_line_named(line));
            }
            check.part("", self.assumptions.check_mass_lapse(&book, |_| true));
            let (pass, stresses) = (book.pass_cost(), count as f64 + 7.0);
            let table_rows = stresses * book.lines().len() as f64;
            // Every row of the tables repeats the name of its stress and of its line.
            let names: usize = self.stresses.iter().map(|stress| stress.name.len()).sum();
            let lines: usize = book.lines().iter().map(String::len).sum();
            let text = names as f64 * (book.lines().len() + 1) as f64 + lines as f64 * stresses;
            cost.seconds += (1.0 + 0.4 * stresses) * pass.seconds + 1e-6 * table_rows;
            cost.bytes += 2.0 * pass.bytes + 300.0 * table_rows + 3.0 * text;
        }
        cost.seconds += 1e-5 * holdings * (count as f64 + 4.0);
        cost.bytes += 1000.0 * holdings;
        check.finish().map(|()| cost)
    }

    /// Checks the assets and the fields that go with them, and gives the number of holdings.
    fn check_balance_sheet(&self, check: &mut Check, datasets: &Datasets) -> usize {
        let amounts = [
            ("other_liabilities", self.other_liabilities),
            ("loss_absorption", self.loss_absorption),
            ("minimum_capital", self.minimum_capital),
        ];
        let Some(assets) = &self.assets else {
            let others = [
                ("symmetric_adjustment", self.symmetric_adjustment.is_some()),
                ("earned_premiums", self.earned_premiums.is_some()),
                ("stated", self.stated.is_some()),
            ];
            let fields = amounts.map(|(field, amount)| (field, amount.is_some()));
            for (field, _) in fields
                .iter()
                .chain(&others)
                .filter(|(_, is_given)| *is_given)
            {
                check.fault(
                    field,
                    format!(
                        "{field} is part of the whole standard formula, so the request needs assets"
                    ),
                );
            }
            return 0;
        };
        match self.regime.map(Regime::rules) {
            Some(rules) => {
                let most = rules.largest_symmetric_adjustment;
                let range = format!("from -{most} to {most} in the regime of {}", rules.name);
                let adjustment = self.symmetric_adjustment.unwrap_or(0.0);
                check.decimal("symmetric_adjustment", adjustment, |size| size.abs() <= most, &range);
            }
            None => check.fault(
                "regime",
                "regime is required with assets: \"2016\", or \"2027\" for the rules that apply from 30 January 2027",
            ),
        }
        for (field, amount) in amounts {
            check.between(field, amount.unwrap_or(0.0), 0.0, LARGEST_AMOUNT);
        }
        for (index, earned) in self.earned_premiums.into_iter().flatten().enumerate() {
            check.between(
                &format!("earned_premiums/{index}"),
                earned,
                0.0,
                LARGEST_AMOUNT,
            );
        }
        for (charge, amount) in self.stated.iter().flatten() {
            check.between(
                &format!("stated/{}", charge.name()),
                *amount,
                0.0,
                LARGEST_AMOUNT,
            );
        }
        check.part("assets", assets.check(datasets)).unwrap_or(0)
    }

    /// Writes back the defaults that depend on the regime and the assets, and gives the risk margin's terms.
    pub fn fill_defaults(&mut self) -> CostOfCapital {
        if self.assets.is_some() {
            self.run_off.get_or_insert(RunOff::ByPolicy);
            self.earned_premiums.get_or_insert_default();
            for amount in [
                &mut self.symmetric_adjustment,
                &mut self.other_liabilities,
                &mut self.loss_absorption,
                &mut self.minimum_capital,
            ] {
                amount.get_or_insert(0.0);
            }
        }
        let rules = self.regime.unwrap_or(Regime::From2016).rules();
        CostOfCapital {
            rate: *self.cost_of_capital.get_or_insert(rules.cost_of_capital),
            decay: *self.decay.get_or_insert(rules.decay),
            decay_floor: self.decay_floor,
        }
    }
}
