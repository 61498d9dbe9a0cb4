//! What the user states, its checks, and what the job will cost.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::series::FIRST_LINE;
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults, Within};
use crate::frame::Cost;
use crate::market::{Curve, Market, Vasicek};
use crate::mortality::Mortality;
use crate::mortality::forward::MortalityRisk;
use crate::policy::{Assumptions, Book, StatedPortfolio, Step, check_fixed_books, no_mortality};
use crate::risk::kept_share;

const MOST_SIMULATIONS: usize = 2_000_000_000;
const MOST_LINES: usize = 1000;
const MOST_BONDS: usize = 1000;
const LONGEST_MATURITY: f64 = 1000.0;
const LARGEST_CAPITAL: f64 = 1e20;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The book of term, whole life, endowment, pure endowment and annuity policies, in whole counts.
    pub portfolio: StatedPortfolio,
    /// The bases of mortality, by name. It may be left out where the portfolio has cash flows alone.
    #[serde(default = "no_mortality")]
    pub mortality: Mortality,
    /// How that forecast can move within the year. The default is `deterministic`.
    #[serde(default)]
    pub mortality_risk: MortalityRisk,
    /// The lapses, surrender values, commission, expenses and reinsurance of the book. There is none by default.
    #[serde(default)]
    pub assumptions: Assumptions,
    /// The length of the projection's periods. The default is `month` if a policy has months, dates, a second life or a
    /// guarantee, or an assumption has reinsurance; else `year`.
    pub step: Option<Step>,
    /// The market model. Its `rates` are a `vasicek` curve, and `equity` is needed only if shares are held.
    pub market: Market,
    /// How the assets are invested. The default is all cash.
    #[serde(default = "all_cash")]
    pub assets: Assets,
    /// The assets less the liabilities today, in money. The default is 0.
    #[serde(default)]
    pub equity_capital: f64,
    /// The confidence levels, as decimals. The default is `[0.995]`.
    #[serde(default = "solvency_level")]
    pub levels: Vec<f64>,
    /// The number of scenarios, at least 1,000. The default is 100,000.
    #[serde(default = "usual_simulations")]
    pub simulations: usize,
    /// How the year's deaths are drawn. The default is `hybrid`.
    #[serde(default)]
    pub deaths: Deaths,
}

/// Shares of the invested assets' value today. They add up to 1.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = CapitalAssets)]
pub struct Assets {
    /// The share of the assets held in shares, as a decimal. The default is 0.
    #[serde(default)]
    pub equity: f64,
    /// The zero-coupon bonds held. There is none by default.
    #[serde(default)]
    pub bonds: Vec<Bond>,
}

/// A zero-coupon bond.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = CapitalBond)]
pub struct Bond {
    /// The years to the bond's maturity, at least 1. Cash has maturity 1.
    pub maturity: f64,
    /// The bond's share of the assets, as a decimal.
    pub weight: f64,
}

/// How the year's deaths are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = CapitalDeaths)]
pub enum Deaths {
    /// Exactly, for every row. The time grows with the number of deaths.
    Binomial,
    /// Exactly for each line's largest risks, and pooled for the rest.
    #[default]
    Hybrid,
    /// Not at all: deaths are their expected number in the scenario.
    Expected,
}

fn all_cash() -> Assets {
    Assets {
        equity: 0.0,
        bonds: vec![Bond {
            maturity: 1.0,
            weight: 1.0,
        }],
    }
}

fn solvency_level() -> Vec<f64> {
    vec![0.995]
}

fn usual_simulations() -> usize {
    100_000
}

impl Params {
    pub fn check(&self, datasets: &Datasets) -> Checked<Cost> {
        let mut check = Check::new();
        check.part("mortality_risk", self.mortality_risk.check());
        let market = check.part("", self.check_market(datasets));
        check.part("assets", self.assets.check());
        check.between(
            "equity_capital",
            self.equity_capital,
            -LARGEST_CAPITAL,
            LARGEST_CAPITAL,
        );
        check.levels("levels", &self.levels);
        check.between("simulations", self.simulations, 1000, MOST_SIMULATIONS);
        // A faulty curve is reported under `market` alone.
        let curve = market.map_or(&Curve::Flat(0.0), |()| &self.market.rates);
        let books = check_fixed_books(
            &[("portfolio", &self.portfolio)],
            self.step,
            &self.mortality,
            curve,
            &self.assumptions,
            datasets,
        );
        let book = check.part("", books).and_then(|mut books| books.pop());
        check.part("", book.as_ref().map_or(Ok(()), check_book));
        check.finish()?;
        Ok(book.map(|book| self.cost(&book)).unwrap_or_default())
    }

    pub fn rates(&self) -> Checked<Vasicek> {
        match self.market.rates {
            Curve::Vasicek(rates) => Ok(rates),
            _ => Err(Faults::at(
                "market/rates",
                "rates must be a vasicek curve, since this job simulates them: a market_calibration job fits one",
            )),
        }
    }

    fn check_market(&self, datasets: &Datasets) -> Checked<()> {
        self.rates()?;
        self.market
            .check_without_dividends(datasets)
            .within("market")?;
        match &self.market.equity {
            _ if self.assets.equity <= 0.0 => Ok(()),
            Some(equity) => equity.real_world_drift().map(drop).within("market/equity"),
            None => Err(Faults::at(
                "market/equity",
                "the assets hold equity, so market.equity is required: give its drift and volatility",
            )),
        }
    }

    /// For a book with about 1% of deaths a year, whose lines need no full revaluation.
    fn cost(&self, book: &Book) -> Cost {
        let (rows, lines, scenarios) = (
            book.len() as f64,
            book.lines().len() as f64,
            self.simulations as f64,
        );
        let row_nanoseconds = |row| {
            let lives = book.amounts(row).count.unwrap_or(1.0);
            (0.05 * lives).min(4.0 + 0.003 * lives).min(60.0)
        };
        let every_death: f64 = (0..book.len()).map(row_nanoseconds).sum();
        let deaths = match self.deaths {
            Deaths::Binomial => every_death,
            Deaths::Hybrid => every_death.min(250.0 * lines),
            Deaths::Expected => 0.0,
        };
        let line = if self.mortality_risk.factors().len() > 1 {
            20.0
        } else {
            7.0
        };
        let series = FIRST_LINE as f64 + lines;
        let kept = kept_share(&self.levels, self.simulations) * series;
        let nanoseconds =
            20.0 + self.assets.bonds.len() as f64 + line * lines + deaths + 60.0 * kept;
        let seconds = 1e-9 * nanoseconds * scenarios;
        // Each level adds four cells of four numbers to every series, in some 60 blocks a second.
        let block_bytes = 4000.0 + 130.0 * series * self.levels.len() as f64;
        Cost {
            scenarios: self.simulations as u64,
            seconds: 0.01 + 1e-7 * rows + 4.0 * book.pass_cost().seconds + 1e-3 * lines + seconds,
            bytes: 150.0 * rows
                + book.pass_cost().bytes
                + 3e5 * series
                + (64.0 * kept + 0.12) * scenarios
                + (20.0 + 60.0 * seconds) * block_bytes,
        }
    }
}

fn check_book(book: &Book) -> Checked<()> {
    let mut check = Check::new();
    let lines = book.lines().len();
    if lines > MOST_LINES {
        check.fault("portfolio", format!("the portfolio has {lines} lines, but may have {MOST_LINES} at most: is its line column an id?"));
    }
    let in_force = book.try_terms(|terms| match book.contracts()[terms] {
            contract if book.step() == Step::Year && contract.has_expired() => Err(Faults::at(
                "duration",
                format!("duration is {}, so the policy has expired: leave it out, or mend its duration or term", contract.duration),
            )),
            _ => Ok(()),
        });
    check.part("", in_force);
    let whole = book.check_rows(|row| match book.amounts(row).count {
        Some(count) if count != count as u64 as f64 => Err(Faults::at(
            "count",
            format!("count is {count:?}, but must be whole, since this job draws deaths"),
        )),
        _ => Ok(()),
    });
    check.part("", whole);
    check.finish()
}

impl Assets {
    fn check(&self) -> Checked<()> {
        if self.bonds.len() > MOST_BONDS {
            let count = self.bonds.len();
            return Err(Faults::at(
                "bonds",
                format!(
                    "there are {count} bonds, but there may be {MOST_BONDS} at most: add up those of like maturity"
                ),
            ));
        }
        let mut check = Check::new();
        let mut weight = |field: &str, weight: f64| {
            check.decimal(
                field,
                weight,
                |weight| (0.0..=1.0 + 1e-6).contains(&weight),
                "weight from 0 to 1",
            );
        };
        weight("equity", self.equity);
        for (index, bond) in self.bonds.iter().enumerate() {
            weight(&format!("bonds/{index}/weight"), bond.weight);
        }
        let total = self.equity + self.bonds.iter().map(|bond| bond.weight).sum::<f64>();
        if check.is_clean() && (total - 1.0).abs() > 1e-6 {
            let total = (total * 1e9).round() / 1e9;
            check.fault("", format!("the asset weights add up to {total}, but must add up to 1; cash is a bond of maturity 1"));
        }
        for (index, bond) in self.bonds.iter().enumerate() {
            check.between(
                &format!("bonds/{index}/maturity"),
                bond.maturity,
                1.0,
                LONGEST_MATURITY,
            );
        }
        check.finish()
    }
}
