//! The curves of the interest rate shocks.

use crate::diagnostics::{Checked, Faults, Warnings};
use crate::jobs::stress_test::output::CurveRow;
use crate::jobs::stress_test::rules::Rules;
use crate::jobs::stress_test::rules::interest::{ByTenor, InterestShocks};
use crate::market::{ResolvedCurve, interpolate};

/// The longest tenor of EIOPA's published curves, in years.
const LONGEST_TENOR: u32 = 150;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Up,
    Down,
}

/// A table of the rules, as decimals.
struct Sizes {
    tenors: Vec<f64>,
    sizes: Vec<f64>,
}

impl Sizes {
    fn new(table: ByTenor) -> Self {
        let (tenors, sizes) = table
            .iter()
            .map(|(tenor, size)| (*tenor, size / 100.0))
            .unzip();
        Self { tenors, sizes }
    }

    fn at(&self, years: f64) -> f64 {
        interpolate(&self.tenors, &self.sizes, years)
    }
}

/// What a shock does to the annual zero rate of one tenor.
enum Shock {
    Rise {
        share: Sizes,
        least: f64,
    },
    Fall {
        share: Sizes,
    },
    Shift {
        share: Sizes,
        amount: Sizes,
        sign: f64,
    },
}

impl Shock {
    fn apply(&self, years: f64, rate: f64) -> f64 {
        rate + match self {
            Self::Rise { share, least } => (share.at(years) * rate.abs()).max(*least),
            Self::Fall { share } => -share.at(years) * rate.max(0.0),
            Self::Shift {
                share,
                amount,
                sign,
            } => sign * (share.at(years) * rate + amount.at(years)),
        }
    }
}

/// Where the shocked rates come from.
enum Source {
    /// Every rate of the curve is shocked.
    AtAllTimes,
    /// Every rate of this curve, which has no volatility adjustment, is shocked, and the adjustment is added back.
    Unadjusted(ResolvedCurve),
    /// This curve has been extrapolated afresh from shocked liquid rates.
    Rebuilt(ResolvedCurve),
}

pub struct ShockedCurve<'a> {
    today: &'a ResolvedCurve,
    shock: Shock,
    source: Source,
    floor: Option<Sizes>,
}

impl<'a> ShockedCurve<'a> {
    pub fn new(today: &'a ResolvedCurve, rules: &Rules, direction: Direction) -> Self {
        let extrapolated = match today.prices() {
            ResolvedCurve::Extrapolated(prices) => Some(prices),
            _ => None,
        };
        let is_up = direction == Direction::Up;
        let (shock, source, floor) = match rules.interest {
            InterestShocks::Proportional {
                up,
                down,
                least_rise,
            } => {
                let shock = match is_up {
                    true => Shock::Rise {
                        share: Sizes::new(up),
                        least: least_rise,
                    },
                    false => Shock::Fall {
                        share: Sizes::new(down),
                    },
                };
                let basic =
                    extrapolated.map(|prices| ResolvedCurve::Extrapolated(prices.unadjusted()));
                (shock, basic.map(Source::Unadjusted), None)
            }
            InterestShocks::Shifted {
                up,
                down,
                floor,
                ultimate_shift,
            } => {
                let (shift, sign) = if is_up { (up, 1.0) } else { (down, -1.0) };
                let shock = Shock::Shift {
                    share: Sizes::new(shift.share),
                    amount: Sizes::new(shift.amount),
                    sign,
                };
                let rebuilt = extrapolated.map(|prices| {
                    let prices = prices.rebuilt(
                        |years, rate| shock.apply(years, rate),
                        sign * ultimate_shift,
                    );
                    Source::Rebuilt(ResolvedCurve::Extrapolated(prices))
                });
                (shock, rebuilt, (!is_up).then(|| Sizes::new(floor)))
            }
        };
        Self {
            today,
            shock,
            source: source.unwrap_or(Source::AtAllTimes),
            floor,
        }
    }

    /// The shocked annual zero rate of a tenor above 0.
    pub fn annual_rate(&self, years: f64) -> f64 {
        let rate = match &self.source {
            Source::AtAllTimes => self.shock.apply(years, self.today.annual_rate(years)),
            Source::Unadjusted(basic) => {
                let rate = basic.annual_rate(years);
                self.shock.apply(years, rate) + (self.today.annual_rate(years) - rate)
            }
            Source::Rebuilt(curve) => curve.annual_rate(years),
        };
        match self.floor.as_ref().map(|floor| floor.at(years)) {
            Some(floor) if rate < floor => floor,
            _ => rate,
        }
    }

    pub fn price(&self, years: f64) -> f64 {
        match years {
            0.0 => 1.0,
            _ => libm::exp(-years * libm::log1p(self.annual_rate(years))),
        }
    }

    pub fn checked_price(&self, years: f64) -> Checked<f64> {
        let price = self.price(years);
        self.refuse_unless(price.is_finite(), years).map(|()| price)
    }

    /// The fault is the curve's as a whole.
    pub fn refuse_unless(&self, is_finite: bool, years: f64) -> Checked<()> {
        match is_finite {
            true => Ok(()),
            false => Err(Faults::new(format!(
                "the interest shock leaves the curve with no bond price by year {}: check its rates",
                years.ceil()
            ))),
        }
    }

    pub fn warn(&self, warnings: &mut Warnings) {
        if matches!(
            (&self.shock, &self.source),
            (Shock::Shift { .. }, Source::AtAllTimes)
        ) {
            warnings.add(
                "extrapolation_not_redone",
                "The rules of 2027 shock the liquid rates and then extrapolate afresh. This curve is not extrapolated by \
                 those rules, so it was shocked at every tenor, which moves its long end otherwise. Use the curve \
                 extrapolated.",
            );
        }
    }
}

pub fn table(today: &ResolvedCurve, [up, down]: &[ShockedCurve; 2]) -> Checked<Vec<CurveRow>> {
    let row = |tenor: u32| {
        let years = f64::from(tenor);
        today.checked_discount_factor(years)?;
        up.checked_price(years).and(down.checked_price(years))?;
        Ok(CurveRow {
            tenor,
            base: today.annual_rate(years),
            up: up.annual_rate(years),
            down: down.annual_rate(years),
        })
    };
    (1..=LONGEST_TENOR).map(row).collect()
}
