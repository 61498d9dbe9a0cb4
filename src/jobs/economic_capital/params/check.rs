//! What is refused at submission.

use super::{ASSETS, Assets, Params, Sampling};
use crate::dataset::{AssetClass, Datasets};
use crate::diagnostics::{Check, Checked, Faults, Within};
use crate::frame::Cost;
use crate::guarantees::check_fitting_paths;
use crate::market::Curve;
use crate::policy::unit_linked::first_unit_linked;
use crate::policy::{Book, Step, check_books};

const MOST_SIMULATIONS: usize = 2_000_000_000;
const MOST_LINES: usize = 1000;
const MOST_BONDS: usize = 1000;
const LONGEST_MATURITY: f64 = 1000.0;
const LARGEST_CAPITAL: f64 = 1e20;
const NO_MODEL: &str = "rates must be hull_white or vasicek, since this job simulates them: a hull_white model takes this curve \
                        as its own, and a market_calibration job fits its factors";

impl Params {
    pub fn check(&self, datasets: &Datasets) -> Checked<Cost> {
        let mut check = Check::new();
        check.part("mortality_risk", self.mortality_risk.check());
        check.part("market", self.check_market(datasets));
        let holdings = check.part("", self.check_assets(datasets));
        check.part("life_risk", self.life_risk().check());
        match self.market.rates {
            Curve::Vasicek(_) => self.refuse_further_risks(&mut check),
            _ => drop(check.part("", self.normals())),
        }
        check.levels("levels", &self.levels);
        check.between("simulations", self.simulations, 1000, MOST_SIMULATIONS);
        check.volatility("implied_volatility", self.implied_volatility.unwrap_or(0.0));
        check_fitting_paths(self.fitting_paths, &mut check);
        let stated = [("portfolio", &self.portfolio)];
        let books = check_books(
            &stated,
            self.step,
            &self.mortality,
            &self.assumptions,
            datasets,
        );
        let book = check.part("", books).and_then(|mut books| books.pop());
        if let Some(book) = &book {
            check.part("", check_book(book));
            if let Some(policy) = first_unit_linked(book) {
                self.check_guarantees(&policy, &mut check);
            }
            if self.assets.holdings().is_some() {
                check.part("", book.refuse_line_named(ASSETS));
            }
            if self.life_risk().mass_lapse.is_some() {
                check.part(
                    "",
                    self.assumptions
                        .check_mass_lapse(book, |entry| entry.lapse.is_some()),
                );
            }
        }
        check.finish()?;
        let cost = |book: Book| {
            let (own, study) = (
                self.cost(&book, holdings.unwrap_or(0)),
                self.effort().cost(&book, 1, self.life_stress_count()),
            );
            Cost {
                seconds: own.seconds + study.seconds,
                bytes: own.bytes + study.bytes,
                ..own
            }
        };
        Ok(book.map(cost).unwrap_or_default())
    }

    /// `policy` names a unit-linked one.
    fn check_guarantees(&self, policy: &str, check: &mut Check) {
        for (field, holds, need) in [
            (
                "market/rates",
                matches!(self.market.rates, Curve::HullWhite(_)),
                "hull_white rates",
            ),
            (
                "market/equity",
                self.market.equity.is_some(),
                "market.equity, with its drift and volatility",
            ),
            (
                "implied_volatility",
                self.implied_volatility.is_some(),
                "implied_volatility, which prices its guarantees",
            ),
        ] {
            check.require(
                holds,
                field,
                format!("{policy} is unit_linked, so the request needs {need}"),
            );
        }
    }

    fn check_market(&self, datasets: &Datasets) -> Checked<()> {
        let is_sheet = match self.market.rates {
            Curve::HullWhite(_) => true,
            Curve::Vasicek(_) => false,
            _ => return Err(Faults::at("rates", NO_MODEL)),
        };
        self.market.check(datasets)?;
        match self
            .market
            .equity
            .filter(|_| is_sheet || self.assets.equity > 0.0)
        {
            Some(equity) => equity.real_world_drift().map(drop).within("equity"),
            None => Ok(()),
        }
    }

    fn refuse_further_risks(&self, check: &mut Check) {
        for (field, is_stated) in [
            ("assets/holdings", self.assets.holdings.is_some()),
            ("assets/dataset", self.assets.dataset.is_some()),
            ("market/property", self.market.property.is_some()),
            ("market/currency", self.market.currency.is_some()),
            ("market/credit", self.market.credit.is_some()),
            ("life_risk", self.life_risk.is_some()),
            ("correlations", !self.correlations.is_empty()),
            ("sampling", self.sampling == Some(Sampling::Tail)),
        ] {
            let advice = "needs hull_white rates: one factor with Vasicek's speed, volatility and risk_price is the same model";
            check.require(
                !is_stated,
                field,
                format!("{} {advice}", field.replace('/', ".")),
            );
        }
    }

    /// Gives the number of holdings.
    fn check_assets(&self, datasets: &Datasets) -> Checked<usize> {
        let mut check = Check::new();
        let (mut count, mut held) = (0, [self.assets.equity > 0.0, false, false]);
        if let Some(holdings) = self.assets.holdings() {
            let detail = "assets has both holdings and shares of value: leave out equity and bonds, or list them as holdings";
            check.require(
                self.assets.equity == 0.0 && self.assets.bonds.is_empty(),
                "assets",
                detail,
            );
            let detail =
                "with holdings, equity_capital is their value less the best estimate: leave it out";
            check.require(self.equity_capital.is_none(), "equity_capital", detail);
            count = check.part("assets", holdings.check(datasets)).unwrap_or(0);
            for holding in holdings.rows(datasets).into_iter().flatten() {
                held[0] |= holding.class() == Some(AssetClass::Equity);
                held[1] |= holding.class() == Some(AssetClass::Property);
                held[2] |= holding.foreign == Some(true);
            }
        } else {
            check.part("assets", self.assets.check_shares());
            check.between(
                "equity_capital",
                self.equity_capital.unwrap_or(0.0),
                -LARGEST_CAPITAL,
                LARGEST_CAPITAL,
            );
        }
        let market = &self.market;
        let needs = [
            ("equity", market.equity.is_some(), "drift and volatility"),
            (
                "property",
                market.property.is_some(),
                "drift and volatility",
            ),
            ("currency", market.currency.is_some(), "volatility"),
        ];
        for ((field, is_stated, wanted), is_held) in needs.into_iter().zip(held) {
            let foreign = if field == "currency" { "foreign " } else { "" };
            let detail = format!(
                "the assets hold {foreign}{field}, so market.{field} is required: give its {wanted}"
            );
            check.require(is_stated || !is_held, format!("market/{field}"), detail);
        }
        check.finish().map(|()| count)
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
    fn check_shares(&self) -> Checked<()> {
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
