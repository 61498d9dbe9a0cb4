//! The resolved problem, and each health type's reservation price.

use serde::{Deserialize, Serialize};

use super::health::{Cover, Survival};
use super::owner::{Course, Holding, Owner, Preferences, premiums_value};
use super::params::{LaterOffers, Params, SettlementFrailty};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Interrupt, Warnings, Within};
use crate::frame::Run;

/// The table of types shows frailties -1, -0.9, .., 1.
pub const SHOWN_TYPES: usize = 21;
/// Years of consumption that one block plans.
const YEARS_A_BLOCK: usize = 10_000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    /// The owner's survival as the buyer sees it.
    pub survival: Survival,
    pub cover: Cover,
    pub wealth: f64,
    pub frailty: SettlementFrailty,
    pub hurdle_rates: Vec<f64>,
    pub types: usize,
    preferences: Preferences,
    surrender_value: f64,
    later_offers: Option<LaterOffers>,
}

/// The least that one type would sell for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reservation {
    /// The reservation price if no other offer will come.
    pub now_or_never: f64,
    /// The reservation price at each hurdle rate if there are later offers. Otherwise it is empty.
    by_hurdle_rate: Vec<f64>,
    /// Whether, keeping the policy for life, she ends with nothing.
    pub wealth_runs_out: bool,
}

impl Reservation {
    pub fn at_hurdle_rate(&self, index: usize) -> f64 {
        *self.by_hurdle_rate.get(index).unwrap_or(&self.now_or_never)
    }
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let interrupt = &run.interrupt;
        let basis = params
            .basis
            .resolve(datasets, interrupt, warnings)
            .within("basis")?;
        let probabilities = basis
            .death_probabilities(params.age, params.duration)
            .within("age")?;
        basis.warn_of_cut_off(&probabilities, "the owner", warnings);
        basis.warn_of_poor_fit(None, [(params.age, None)], warnings);
        let premium = premium(params, datasets, interrupt, warnings)?;
        let (interest, risk_aversion) = (params.interest, params.risk_aversion);
        let owed = premiums_value(premium, 1.0 + interest, probabilities.len());
        if params.wealth <= owed {
            let detail = format!(
                "wealth is {}, but must be above {owed:.2}, the value of all premiums to age {}: the owner could not \
                 be sure of keeping the policy. Count her future pensions in her wealth",
                params.wealth,
                basis.max_age()
            );
            return Err(Faults::at("wealth", detail));
        }
        // Her heirs then count as much as she does, living on the interest for ever.
        let perpetuity = libm::pow(interest / (1.0 + interest), -risk_aversion);
        Ok(Self {
            survival: Survival::from_probabilities(&probabilities),
            cover: Cover {
                benefit: params.death_benefit,
                premium,
            },
            wealth: params.wealth,
            frailty: params.frailty,
            hurdle_rates: params.hurdle_rates.clone(),
            types: params.types,
            preferences: Preferences {
                interest,
                discount_factor: *params.discount_factor.get_or_insert(1.0 / (1.0 + interest)),
                risk_aversion,
                bequest_weight: *params.bequest_weight.get_or_insert(perpetuity),
            },
            surrender_value: params.surrender_value,
            later_offers: params.later_offers,
        })
    }

    /// The market's types come first, then those shown.
    pub fn frailty_of(&self, index: usize) -> f64 {
        match index.checked_sub(self.types) {
            None => (2 * index + 1) as f64 / self.types as f64 - 1.0,
            Some(shown) => (shown as f64 - 10.0) / 10.0,
        }
    }

    fn types_a_block(&self) -> usize {
        let years = self.survival.years();
        let later = self
            .later_offers
            .map_or(0, |offers| offers.years as usize)
            .min(years);
        YEARS_A_BLOCK.div_ceil(years + self.hurdle_rates.len() * later * later / 2)
    }

    pub fn blocks(&self) -> usize {
        (self.types + SHOWN_TYPES).div_ceil(self.types_a_block())
    }

    pub fn reservations(&self, _: &Run, block: usize) -> Checked<Vec<Reservation>> {
        let size = self.types_a_block();
        let indices = (block * size..self.types + SHOWN_TYPES).take(size);
        let found: Option<_> = indices
            .map(|index| self.reservation(self.frailty_of(index)))
            .collect();
        found.ok_or_else(|| {
            Faults::at(
                "risk_aversion",
                "the owner's utility is too large or too small to compute: bring risk_aversion and bequest_weight \
                 nearer their defaults, or wealth nearer death_benefit",
            )
        })
    }

    fn reservation(&self, frailty: f64) -> Option<Reservation> {
        let (survival, _) = self.survival.of_type(frailty, self.frailty.decay);
        let relative = Cover {
            benefit: self.cover.benefit / self.wealth,
            premium: self.cover.premium / self.wealth,
        };
        let owner = Owner::new(self.preferences, relative, &survival);
        let price = |course: Course| {
            let price = self.wealth * owner.equivalent_price(course.utility);
            price.is_finite().then(|| price.max(self.surrender_value))
        };
        let keeping = owner.best_course(owner.for_life())?;
        let now_or_never = price(keeping)?;
        let mut by_hurdle_rate = Vec::new();
        if let Some(offers) = self.later_offers {
            for rate in &self.hurdle_rates {
                let mut best = now_or_never;
                for years in (1..survival.years()).take(offers.years as usize) {
                    let proceeds =
                        (survival.value(self.cover, *rate, years) - offers.cost).max(0.0);
                    let holding = Holding {
                        years,
                        price: proceeds / self.wealth,
                    };
                    best = best.max(price(owner.best_course(holding)?)?);
                }
                by_hurdle_rate.push(best);
            }
        }
        Some(Reservation {
            now_or_never,
            by_hurdle_rate,
            wealth_runs_out: keeping.final_wealth == 0.0,
        })
    }
}

fn premium(
    params: &mut Params,
    datasets: &Datasets,
    interrupt: &Interrupt,
    warnings: &mut Warnings,
) -> Checked<f64> {
    let Some(issue) = &mut params.issue else {
        return Ok(params.premium.unwrap_or(0.0));
    };
    let basis = issue.basis.get_or_insert_with(|| params.basis.clone());
    let basis = basis
        .resolve(datasets, interrupt, warnings)
        .within("issue/basis")?;
    let probabilities = basis
        .death_probabilities(issue.age, 0)
        .within("issue/age")?;
    basis.warn_of_cut_off(&probabilities, "the life at issue", warnings);
    let interest = *issue.interest.get_or_insert(params.interest);
    Ok(Survival::from_probabilities(&probabilities)
        .equivalence_premium(params.death_benefit, interest))
}
