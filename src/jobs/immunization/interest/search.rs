//! States either programme, and puts its failure into words.

use super::{Hedge, Method};
use crate::assets::hedging::{CashMatching, Instrument, LeastRisk, Match, Obstacle, Restriction};
use crate::assets::{AssetClass, Holding};
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::frame::Run;
use crate::jobs::immunization::output::WeightRow;
use crate::market::KeyRateRisk;

impl Hedge<'_> {
    /// The weight of each instrument, and the cash to put up today.
    pub(super) fn search(
        &self,
        rows: &[WeightRow],
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<(Vec<f64>, f64)> {
        let found = match (self.interest.method, &self.rate_risk) {
            (Method::LeastRisk, Some(risk)) => self
                .least_risk(risk, rows, run, warnings)
                .map(|weights| (weights, 0.0)),
            (Method::LeastRisk, None) => {
                Err(Faults::at("curve", "least_risk needs a hull_white curve"))
            }
            (Method::CashFlows, _) => self.cheapest(run),
        };
        run.interrupt.check().and(found)
    }

    /// Whether `lowest_rating` lets it be held.
    pub(super) fn is_eligible(&self, holding: &Holding) -> bool {
        let lowest = self.interest.lowest_rating;
        holding.class != AssetClass::Bond || lowest.is_none_or(|lowest| holding.rating <= lowest)
    }

    fn least_risk(
        &self,
        rate_risk: &KeyRateRisk,
        rows: &[WeightRow],
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Vec<f64>> {
        let (params, budget) = (self.params, self.budget());
        let instrument = |(place, row): (usize, &WeightRow)| {
            let holding = self.holding(place);
            Instrument {
                sensitivities: self.units[place].clone(),
                price: self.price(place),
                issuer: holding.and_then(Holding::limited_issuer),
                is_allowed: holding.is_none_or(|holding| self.is_eligible(holding)),
                is_signed: params.short_sales
                    || holding.is_some_and(|one| one.class == AssetClass::Swap),
                target: params.target.get(&row.id).copied().unwrap_or(0.0),
            }
        };
        let restrictions: Vec<Restriction> = (self.interest.matches.iter().copied())
            .map(Restriction::Match)
            .chain(
                self.interest
                    .most_in_an_issuer(budget)
                    .map(Restriction::IssuerLimit),
            )
            .chain([Restriction::Budget(budget)])
            .collect();
        let instruments: Vec<Instrument> = rows.iter().enumerate().map(instrument).collect();
        let problem = LeastRisk {
            book: &self.book,
            instruments: &instruments,
            rate_risk,
            mortality_risk: params.shock_sizes.scale([1.0; 2]),
            restrictions: &restrictions,
            interrupt: &run.interrupt,
        };
        let found = problem.solve().map_err(|obstacle| match obstacle {
            Obstacle::Conflict(to_give_up) => self.conflict(&to_give_up),
            Obstacle::Breakdown => Faults::at(
                "bonds",
                "the weights could not be found to the precision that the conditions need. Some instruments may be all \
                 but alike, so that vast long and short positions offset each other: leave those out, or short_sales",
            ),
        })?;
        if !found.is_nearest {
            warnings.add(
                "target_not_reached",
                "The weights meet every condition at the least exposure, but others that do so may be nearer to target. \
                 Give the instruments units, and targets, that are nearer to each other in size.",
            );
        }
        Ok(found.weights)
    }

    fn conflict(&self, to_give_up: &[Restriction]) -> Faults {
        let matches = &self.interest.matches;
        let describe = |restriction: &Restriction| match restriction {
            Restriction::Match(matched) => (
                format!(
                    "match/{}",
                    matches.iter().take_while(|other| *other != matched).count()
                ),
                format!("the match {:?}", matched.name()),
                match matched {
                    Match::Duration => "offer longer or shorter bonds, or a swap".to_owned(),
                    Match::Convexity => {
                        "offer bonds that are both shorter and longer than the book".to_owned()
                    }
                    Match::KeyRates => {
                        "offer a bond or swap near each tenor, or take fewer tenors".to_owned()
                    }
                    Match::Mortality => {
                        "offer products or longevity_bonds that offset the book's lives".to_owned()
                    }
                },
            ),
            Restriction::IssuerLimit(_) => (
                "issuer_limit".to_owned(),
                format!("the issuer_limit of {}", self.interest.issuer_limit),
                "offer more issuers, or government bonds".to_owned(),
            ),
            Restriction::Budget(budget) => (
                "budget".to_owned(),
                match self.interest.budget {
                    Some(_) => format!("the budget of {budget:.0}"),
                    None => format!(
                        "the budget of {budget:.0}, which is the reserve less the value of assets"
                    ),
                },
                match *budget < 0.0 {
                    true => "allow short_sales, since only a sale brings money in".to_owned(),
                    false => "offer cash or bonds to spend it on".to_owned(),
                },
            ),
        };
        let described: Vec<_> = to_give_up.iter().map(describe).collect();
        let names: Vec<&str> = described.iter().map(|(_, name, _)| name.as_str()).collect();
        let (field, mut detail) = match &described[..] {
            [(field, name, advice)] => (
                format!("interest/{field}"),
                format!(
                    "no allowed weights meet the conditions, but some would without {name}: relax it, or {advice}"
                ),
            ),
            _ => (
                "interest".to_owned(),
                format!(
                    "no allowed weights meet the conditions, and relaxing one is not enough: relax {}",
                    names.join(" and ")
                ),
            ),
        };
        let left_out = self
            .offered
            .holdings
            .iter()
            .filter(|bond| !self.is_eligible(bond))
            .count();
        if left_out > 0 {
            detail += &format!(
                ". lowest_rating leaves out {left_out} of the {} rows of bonds",
                self.offered.holdings.len()
            );
        }
        Faults::at(field, detail)
    }

    fn cheapest(&self, run: &Run) -> Checked<(Vec<f64>, f64)> {
        // A row of cash is the same as the cash put up today, and is reported as that.
        let can_be_bought = |(_, bond): &(usize, &Holding)| {
            bond.class == AssetClass::Bond && bond.market_value > 0.0 && self.is_eligible(bond)
        };
        let (places, bonds): (Vec<usize>, Vec<&Holding>) = self
            .offered
            .holdings
            .iter()
            .enumerate()
            .filter(can_be_bought)
            .unzip();
        let problem = CashMatching {
            payments: &self.payments,
            bonds: &bonds,
            reinvestment: self.interest.reinvestment,
            issuer_limit: self.interest.most_in_an_issuer(self.values.reserve()),
            interrupt: &run.interrupt,
        };
        let found = problem.solve().ok_or_else(|| {
            Faults::at(
                "bonds",
                "the cheapest bonds could not be found: check for a bond whose price is far from what it pays, and that \
                 reinvestment is a decimal",
            )
        })?;
        let mut weights = vec![0.0; self.offered.holdings.len()];
        for (place, weight) in places.into_iter().zip(found.weights) {
            weights[place] = weight;
        }
        Ok((weights, found.cash))
    }
}
