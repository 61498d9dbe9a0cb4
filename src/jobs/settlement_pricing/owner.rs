//! The owner's choice of consumption, and the price at which she would as soon sell as keep.
//!
//! Utility has constant relative risk aversion, so all amounts here are in units of her wealth today.

use serde::{Deserialize, Serialize};

use super::health::{Cover, Survival};
use crate::math::solvers::root;
use crate::math::special::LOGARITHMIC_UTILITY;

/// The logarithm of an unknown is found to within this. What is left is corrected to first order.
const TOLERANCE: f64 = 1e-9;
/// The logarithm of the smallest number that is worth trying.
const LOWEST_LOG: f64 = -700.0;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Preferences {
    pub interest: f64,
    pub discount_factor: f64,
    pub risk_aversion: f64,
    pub bequest_weight: f64,
}

/// The utility of one who has no policy and wealth `w` is `scale u(w) + shift`.
#[derive(Clone, Copy, Debug, Default)]
struct Seller {
    scale: f64,
    shift: f64,
}

/// Keep the policy for `years`, then sell it for `price` if still alive.
#[derive(Clone, Copy, Debug)]
pub struct Holding {
    pub years: usize,
    pub price: f64,
}

/// A course of consumption that obeys the Euler equation.
#[derive(Clone, Copy, Debug)]
pub struct Course {
    pub utility: f64,
    pub final_wealth: f64,
    /// The value today of all that she consumes and has left.
    spent: f64,
    /// The marginal utility of the first year's consumption.
    marginal_utility: f64,
}

pub struct Owner<'a> {
    preferences: Preferences,
    cover: Cover,
    survival: &'a Survival,
    /// By year, from 0.
    sellers: Vec<Seller>,
}

impl<'a> Owner<'a> {
    pub fn new(mut preferences: Preferences, cover: Cover, survival: &'a Survival) -> Self {
        if (preferences.risk_aversion - 1.0).abs() < LOGARITHMIC_UTILITY {
            preferences.risk_aversion = 1.0;
        }
        let mut sellers = vec![Seller::default(); survival.years() + 1];
        for year in (0..survival.years()).rev() {
            sellers[year] = preferences.seller(survival.through(year + 1), sellers[year + 1]);
        }
        Self {
            preferences,
            cover,
            survival,
            sellers,
        }
    }

    pub fn for_life(&self) -> Holding {
        Holding {
            years: self.survival.years(),
            price: 0.0,
        }
    }

    /// The price of a sale today that gives `utility`.
    pub fn equivalent_price(&self, utility: f64) -> f64 {
        let Seller { scale, shift } = self.sellers[0];
        let (unit, power) = (
            (utility - shift) / scale,
            1.0 - self.preferences.risk_aversion,
        );
        libm::expm1(if power == 0.0 {
            unit
        } else {
            libm::log(unit * power) / power
        })
    }

    /// Her best course, whose wealth is never negative. `None` if the numbers overflow.
    pub fn best_course(&self, holding: Holding) -> Option<Course> {
        let growth = 1.0 + self.preferences.interest;
        let budget = 1.0 - premiums_value(self.cover.premium, growth, holding.years);
        let penniless = self.course(holding, 0.0, None);
        let mut course = if penniless.spent < budget {
            let richest = holding.years as f64 * libm::log(growth) + 1.0;
            within_budget(budget, richest, |log_wealth| {
                self.course(holding, libm::exp(log_wealth), None)
            })
        } else {
            // She would borrow against the benefit if she could. As she cannot, she consumes less.
            let (free, _) = self.last_year(holding, 0.0);
            let lavish = (-libm::log(free)).min(-LOWEST_LOG);
            within_budget(budget, lavish, |log_ease| {
                self.course(holding, 0.0, Some(libm::exp(-log_ease)))
            })
        }?;
        course.utility += course.marginal_utility * (budget - course.spent);
        course.utility.is_finite().then_some(course)
    }

    /// Runs backwards from the wealth at the end, and the last year's marginal utility if that is constrained.
    fn course(&self, holding: Holding, final_wealth: f64, constrained: Option<f64>) -> Course {
        let preferences = &self.preferences;
        let growth = 1.0 + preferences.interest;
        let (free, mut utility) = self.last_year(holding, final_wealth);
        let mut marginal_utility = constrained.unwrap_or(free);
        let (mut wealth, mut spent) = (final_wealth, final_wealth);
        for year in (1..=holding.years).rev() {
            if year < holding.years {
                (marginal_utility, utility) =
                    self.year_end(year, wealth, marginal_utility, utility);
            }
            let consumption = libm::pow(marginal_utility, -1.0 / preferences.risk_aversion);
            utility += preferences.utility(consumption, marginal_utility);
            wealth = wealth / growth + consumption + self.cover.premium;
            spent = spent / growth + consumption;
        }
        Course {
            utility,
            final_wealth,
            spent,
            marginal_utility,
        }
    }

    fn last_year(&self, holding: Holding, wealth: f64) -> (f64, f64) {
        if holding.years == self.survival.years() {
            return self.year_end(holding.years, wealth, 0.0, 0.0);
        }
        let (seller, means) = (self.sellers[holding.years], wealth + holding.price);
        let marginal = self.preferences.marginal_utility(means);
        let utility = seller.scale * self.preferences.utility(means, marginal) + seller.shift;
        self.year_end(holding.years, wealth, seller.scale * marginal, utility)
    }

    /// The marginal utility of saving in `year`, and the utility to come, from those of one who lives through it.
    fn year_end(&self, year: usize, wealth: f64, marginal: f64, utility: f64) -> (f64, f64) {
        let preferences = &self.preferences;
        let (lives, estate) = (self.survival.through(year), wealth + self.cover.benefit);
        let bequest = (1.0 - lives) * preferences.bequest_weight;
        let of_estate = preferences.marginal_utility(estate);
        let saving = (1.0 + preferences.interest) * (bequest * of_estate + lives * marginal);
        let to_come = bequest * preferences.utility(estate, of_estate) + lives * utility;
        (
            preferences.discount_factor * saving,
            preferences.discount_factor * to_come,
        )
    }
}

impl Preferences {
    fn marginal_utility(&self, amount: f64) -> f64 {
        libm::pow(amount, -self.risk_aversion)
    }

    fn utility(&self, amount: f64, marginal_utility: f64) -> f64 {
        if self.risk_aversion == 1.0 {
            libm::log(amount)
        } else {
            amount * marginal_utility / (1.0 - self.risk_aversion)
        }
    }

    /// A year before `later`, for one who `lives` that long with this chance.
    fn seller(&self, lives: f64, later: Seller) -> Seller {
        let growth = 1.0 + self.interest;
        let future =
            self.discount_factor * ((1.0 - lives) * self.bequest_weight + lives * later.scale);
        // What she saves for each unit that she consumes.
        let thrift = libm::pow(growth * future, 1.0 / self.risk_aversion) / growth;
        let shift = if self.risk_aversion == 1.0 {
            future * libm::log(growth * thrift / (1.0 + thrift)) - libm::log1p(thrift)
                + self.discount_factor * lives * later.shift
        } else {
            0.0
        };
        Seller {
            scale: libm::pow(1.0 + thrift, self.risk_aversion),
            shift,
        }
    }
}

/// The value of `years` certain premiums in advance, where money grows by the factor `growth`.
pub fn premiums_value(premium: f64, growth: f64, years: usize) -> f64 {
    (0..years).fold(0.0, |later, _| premium + later / growth)
}

/// The course that spends `budget`. Spending rises with the unknown, and is enough at `high`.
fn within_budget(budget: f64, mut high: f64, course: impl Fn(f64) -> Course) -> Option<Course> {
    let excess = |unknown| libm::log(course(unknown).spent / budget).clamp(LOWEST_LOG, -LOWEST_LOG);
    let mut stride = 3.0;
    while high > LOWEST_LOG {
        let low = (high - stride).max(LOWEST_LOG);
        if excess(low) <= 0.0 {
            // Rounding can leave both ends a hair inside the budget.
            return Some(course(root(excess, low, high, TOLERANCE).unwrap_or(high)))
                .filter(|found| (found.spent / budget - 1.0).abs() < 1e-6);
        }
        (high, stride) = (low, 2.0 * stride);
    }
    None
}
