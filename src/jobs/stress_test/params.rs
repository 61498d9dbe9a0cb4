//! What the user states.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::output::TOTAL;
use super::standard_formula::check_mass_lapse;
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked};
use crate::frame::Cost;
use crate::market::Curve;
use crate::mortality::Mortality;
use crate::policy::{Assumptions, StatedPortfolio, Step, check_fixed_books, no_mortality};

const MOST_STRESSES: usize = 200;
const LARGEST_MULTIPLIER: f64 = 1000.0;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The policies and cash flows to stress.
    pub portfolio: StatedPortfolio,
    /// The bases of mortality, by name. It may be left out where the portfolio has cash flows alone.
    #[serde(default = "no_mortality")]
    pub mortality: Mortality,
    /// The yield curve that discounts the flows.
    pub curve: Curve,
    /// The office basis: lapses, surrender values, commission, expenses and reinsurance. Default: none.
    #[serde(default)]
    pub assumptions: Assumptions,
    /// The length of the projection's periods. Default: `month` if a policy has months, dates, a second life or a
    /// guarantee, or an assumption has reinsurance; else `year`.
    pub step: Option<Step>,
    /// The user's own stresses, each applied to every policy. Default: none.
    #[serde(default)]
    pub stresses: Vec<Stress>,
    /// The risk margin's yearly charge on capital, as a decimal. Default 0.06.
    #[serde(default = "usual_cost_of_capital")]
    pub cost_of_capital: f64,
    /// The risk margin's yearly decay: the capital of year `t` counts `decay^t` times. Default 1.
    #[serde(default = "one")]
    pub decay: f64,
    /// The least weight that a year's capital has in the risk margin. Default 0.5.
    #[serde(default = "half")]
    pub decay_floor: f64,
}

/// Premiums stay as they are, those found by equivalence included.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Stress {
    /// The name of the stress in the result.
    pub name: String,
    /// The factor that multiplies every death probability. The product is capped at 1. Default 1.
    #[serde(default = "one")]
    pub mortality: f64,
    /// The amount added to the first year's death probability, after `mortality` is applied. Default 0.
    #[serde(default)]
    pub first_year_deaths: f64,
    /// The factor that multiplies every lapse rate. The product is capped at 1. Default 1.
    #[serde(default = "one")]
    pub lapse: f64,
    /// The factor that multiplies the initial, yearly and claim expenses, but not commission. Default 1.
    #[serde(default = "one")]
    pub expenses: f64,
    /// The amount added to the expenses' inflation, as a decimal. Default 0.
    #[serde(default)]
    pub inflation: f64,
    /// The amount added to every annual zero rate, as a decimal. Default 0.
    #[serde(default)]
    pub interest: f64,
}

fn usual_cost_of_capital() -> f64 {
    0.06
}

fn one() -> f64 {
    1.0
}

fn half() -> f64 {
    0.5
}

impl Params {
    pub fn check(&self, datasets: &Datasets) -> Checked<Cost> {
        let mut check = Check::new();
        check.share("cost_of_capital", self.cost_of_capital);
        check.share("decay", self.decay);
        check.share("decay_floor", self.decay_floor);
        let count = self.stresses.len();
        check.require(
            count <= MOST_STRESSES,
            "stresses",
            format!("there are {count} stresses, but may be {MOST_STRESSES} at most"),
        );
        for (index, stress) in self.stresses.iter().take(MOST_STRESSES).enumerate() {
            check.part(
                format!("stresses/{index}"),
                stress.check(&self.stresses[..index], &self.assumptions),
            );
        }
        let stated = [("portfolio", &self.portfolio)];
        let books = check_fixed_books(
            &stated,
            self.step,
            &self.mortality,
            &self.curve,
            &self.assumptions,
            datasets,
        );
        let mut cost = Cost::default();
        for book in check.part("", books).unwrap_or_default() {
            check.part("", book.refuse_line_named(TOTAL));
            check.part("", check_mass_lapse(&book, &self.assumptions));
            let (pass, stresses) = (book.pass_cost(), count as f64 + 7.0);
            let table_rows = stresses * book.lines().len() as f64;
            // Every row of the tables repeats the name of its stress and of its line.
            let names: usize = self.stresses.iter().map(|stress| stress.name.len()).sum();
            let lines: usize = book.lines().iter().map(String::len).sum();
            let text = names as f64 * (book.lines().len() + 1) as f64 + lines as f64 * stresses;
            cost.seconds = (1.0 + 0.4 * stresses) * pass.seconds + 1e-6 * table_rows;
            cost.bytes = 2.0 * pass.bytes + 300.0 * table_rows + 3.0 * text;
        }
        check.finish().map(|()| cost)
    }
}

impl Stress {
    /// No stress at all.
    pub fn none() -> Self {
        Self {
            name: String::new(),
            mortality: 1.0,
            first_year_deaths: 0.0,
            lapse: 1.0,
            expenses: 1.0,
            inflation: 0.0,
            interest: 0.0,
        }
    }

    fn check(&self, earlier: &[Self], assumptions: &Assumptions) -> Checked<()> {
        let mut check = Check::new();
        check.require(
            !self.name.is_empty(),
            "name",
            "name is empty, but the results are listed by it",
        );
        if earlier.iter().any(|stress| stress.name == self.name) {
            check.fault(
                "name",
                format!(
                    "the name {:?} is a duplicate, but the results are listed by name",
                    self.name
                ),
            );
        }
        check.between("mortality", self.mortality, 0.0, LARGEST_MULTIPLIER);
        check.between("lapse", self.lapse, 0.0, LARGEST_MULTIPLIER);
        check.between("expenses", self.expenses, 0.0, LARGEST_MULTIPLIER);
        check.share("first_year_deaths", self.first_year_deaths);
        check.rate("interest", self.interest);
        check.rate("inflation", self.inflation);
        if check.is_clean()
            && assumptions
                .entries()
                .any(|entry| entry.expenses.inflation + self.inflation < -1.0)
        {
            check.fault(
                "inflation",
                format!(
                    "inflation is {}, which takes the expenses' inflation below -1",
                    self.inflation
                ),
            );
        }
        check.finish()
    }
}
