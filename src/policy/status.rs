//! Who must be alive for a payment, and the chance of that on each date.

use std::ops::Range;

use super::PointCurves;

/// The lives whose survival a term is in proportion to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Who {
    Nobody,
    First,
    Second,
    Both,
}

impl Who {
    pub const ALL: [Self; 4] = [Self::Nobody, Self::First, Self::Second, Self::Both];

    /// Whether the first life must be alive, and the second.
    #[inline]
    pub fn lives(self) -> [bool; 2] {
        [
            matches!(self, Self::First | Self::Both),
            matches!(self, Self::Second | Self::Both),
        ]
    }
}

/// A sum of the chances that nobody in particular, the first life, the second and both are alive. The lives are
/// independent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Status {
    /// In the order of [`Who::ALL`].
    pub weights: [f64; 4],
    /// Under a guarantee that has yet to begin, the one date on which the first life must be alive.
    pub held_at: Option<usize>,
}

/// A status's chance by date, and how fast it falls as every force of mortality `mu` becomes `(1 + alpha) mu + beta`.
#[derive(Debug, Default)]
pub(super) struct Sensitive {
    pub chances: Vec<f64>,
    /// In `alpha`, and in `beta`.
    pub falls: [Vec<f64>; 2],
}

impl Status {
    pub const FIRST: Self = Self::of([0.0, 1.0, 0.0, 0.0]);
    pub const BOTH: Self = Self::of([0.0, 0.0, 0.0, 1.0]);
    pub const EITHER: Self = Self::with_reversion(1.0);

    const fn of(weights: [f64; 4]) -> Self {
        Self {
            weights,
            held_at: None,
        }
    }

    /// In full while the first life lives, and then `share` while the second does.
    pub const fn with_reversion(share: f64) -> Self {
        Self::of([0.0, 1.0, share, -share])
    }

    /// The part of this status that rests on `who`, with a weight of 1.
    pub fn part(self, who: Who) -> Self {
        Self {
            weights: Who::ALL.map(|other| f64::from(other == who)),
            held_at: self.held_at.filter(|_| who.lives()[0]),
        }
    }

    /// The first life counts as alive if it was on `date`. `None` is a date on which it is known to have been.
    pub fn guaranteed_from(self, date: Option<usize>) -> Self {
        let [nobody, first, second, both] = self.weights;
        match date {
            None => Self::of([nobody + first, 0.0, second + both, 0.0]),
            held_at => Self { held_at, ..self },
        }
    }

    /// The dates of these periods, both ends included, up to the last on which the status can hold.
    #[inline(always)]
    fn dates(&self, periods: &Range<usize>, curves: &PointCurves) -> Range<usize> {
        let outlasts_lives = self.weights[0] != 0.0 || self.held_at.is_some();
        let last = if outlasts_lives {
            periods.end
        } else {
            periods.end.min(curves.last_date).max(periods.start)
        };
        periods.start..last + 1
    }

    /// Sets the chance on each date from the start of `periods`. It is 0 on any date past those given.
    #[inline(always)]
    pub fn chances(&self, periods: &Range<usize>, curves: &PointCurves, chances: &mut Vec<f64>) {
        let dates = self.dates(periods, curves);
        let [nobody, first, second, both] = self.weights;
        let own = &curves.first.alive[dates.clone()];
        // A single life has no weight on a second, so its own curve can stand in.
        let other = &curves.second.unwrap_or(curves.first).alive[dates];
        let chance = |own: f64, other: f64| nobody + second * other + own * (first + both * other);
        chances.resize(own.len(), 0.0);
        match self.held_at {
            None => {
                for ((value, own), other) in chances.iter_mut().zip(own).zip(other) {
                    *value = chance(*own, *other);
                }
            }
            Some(date) => {
                let own = curves.first.alive[date];
                for (value, other) in chances.iter_mut().zip(other) {
                    *value = chance(own, *other);
                }
            }
        }
    }

    /// The same with the chances' falls. `times` are the grid's, in years by date.
    #[inline(always)]
    pub fn sensitive(
        &self,
        periods: &Range<usize>,
        curves: &PointCurves,
        times: &[f64],
        found: &mut Sensitive,
    ) {
        let dates = self.dates(periods, curves);
        let (own, other) = (curves.first, curves.second.unwrap_or(curves.first));
        let count = dates.len();
        // Until its policy starts, a life neither dies nor feels a shift.
        let exposed = &times[dates.start - curves.start..][..count];
        let others = (&other.alive[dates.clone()], &other.hazards[dates.clone()]);
        let (alive, hazards) = (&own.alive[dates.clone()], &own.hazards[dates]);
        found.resize(count);
        if *self == Self::FIRST {
            let [by_alpha, by_beta] = &mut found.falls;
            found.chances.copy_from_slice(alive);
            multiply(by_alpha, alive, hazards);
            return multiply(by_beta, alive, exposed);
        }
        let Sensitive {
            chances,
            falls: [by_alpha, by_beta],
        } = found;
        let held = self.held_at.map(|date| {
            [
                own.alive[date],
                own.hazards[date],
                times[date - curves.start],
            ]
        });
        let (own, other) = ([alive, hazards], [others.0, others.1]);
        two_lives(
            self.weights,
            held,
            own,
            other,
            exposed,
            chances,
            by_alpha,
            by_beta,
        );
    }
}

#[inline(always)]
fn multiply(products: &mut [f64], left: &[f64], right: &[f64]) {
    for ((product, left), right) in products.iter_mut().zip(left).zip(right) {
        *product = left * right;
    }
}

/// Each life is its survival and its cumulative hazards. `held` is the first life's, with its years of exposure.
// The three results are arguments of their own, so that the compiler knows that they do not overlap.
#[allow(clippy::too_many_arguments)]
#[inline(always)]
fn two_lives(
    [nobody, first, second, both]: [f64; 4],
    held: Option<[f64; 3]>,
    own: [&[f64]; 2],
    other: [&[f64]; 2],
    exposed: &[f64],
    chances: &mut [f64],
    by_alpha: &mut [f64],
    by_beta: &mut [f64],
) {
    let count = chances.len();
    let (by_alpha, by_beta, exposed) = (
        &mut by_alpha[..count],
        &mut by_beta[..count],
        &exposed[..count],
    );
    let (own, other) = (
        [&own[0][..count], &own[1][..count]],
        [&other[0][..count], &other[1][..count]],
    );
    for date in 0..count {
        let [alive, hazard, years] = held.unwrap_or([own[0][date], own[1][date], exposed[date]]);
        let on_first = alive * (first + both * other[0][date]);
        let on_second = other[0][date] * (second + both * alive);
        chances[date] = nobody + second * other[0][date] + on_first;
        by_alpha[date] = on_first * hazard + on_second * other[1][date];
        by_beta[date] = on_first * years + on_second * exposed[date];
    }
}

impl Sensitive {
    #[inline(always)]
    pub fn resize(&mut self, dates: usize) {
        self.chances.resize(dates, 0.0);
        self.falls[0].resize(dates, 0.0);
        self.falls[1].resize(dates, 0.0);
    }
}

/// The chance that a status fails within the period from a date, given that it holds on that date.
#[inline(always)]
pub(super) fn failure_rate(chances: &[f64], date: usize) -> f64 {
    match chances.get(date..date + 2) {
        Some([now, next]) if *now > 0.0 => (now - next) / now,
        _ => 0.0,
    }
}
