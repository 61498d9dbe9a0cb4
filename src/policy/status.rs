//! Who must be alive for a payment, and the chance of that on each date.

use std::ops::Range;

use super::PointCurves;
use super::survival::VECTOR;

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
    /// The weight of each set of lives, in the order of [`Who::ALL`].
    pub weights: [f64; 4],
    /// Under a guarantee that has yet to begin, the one date on which the first life must be alive.
    pub held_at: Option<usize>,
}

/// A status's chance by date, and how fast it falls as every force of mortality `mu` becomes `(1 + alpha) mu + beta`.
#[derive(Debug, Default)]
pub(super) struct Sensitive {
    pub chances: Vec<f64>,
    /// How fast the chances fall with a rise in `alpha`, and with one in `beta`.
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

    /// The statuses with one weight of 1 that this is a sum of, each with who must be alive for it and its weight here.
    pub fn parts(self) -> impl Iterator<Item = (Who, Self, f64)> {
        let part = move |who: Who| Self {
            weights: Who::ALL.map(|other| f64::from(other == who)),
            held_at: self.held_at.filter(|_| who.lives()[0]),
        };
        let weights = Who::ALL
            .into_iter()
            .zip(self.weights)
            .filter(|(_, weight)| *weight != 0.0);
        weights.map(move |(who, weight)| (who, part(who), weight))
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

    /// Adds `amount` times the chances, and times their falls, to `sums`. `times` are in years by date. The sums run on
    /// to a whole number of vectors, and so do `times` and the curves.
    #[inline(always)]
    pub fn add_sensitive(
        &self,
        periods: &Range<usize>,
        curves: &PointCurves,
        times: &[f64],
        amount: f64,
        sums: &mut Sensitive,
    ) {
        let dates = self.dates(periods, curves);
        let (start, count) = (dates.start, dates.len().next_multiple_of(VECTOR));
        if sums.chances.len() < count {
            sums.resize(count);
        }
        let [by_alpha, by_beta] = &mut sums.falls;
        let (chances, by_alpha, by_beta) = (
            &mut sums.chances[..count],
            &mut by_alpha[..count],
            &mut by_beta[..count],
        );
        // Until its policy starts, a life neither dies nor feels a shift.
        let exposed = &times[start - curves.start..][..count];
        let (own, other) = (curves.first, curves.second.unwrap_or(curves.first));
        let (alive, falls) = (&own.alive[start..][..count], &own.falls[start..][..count]);
        let (other_alive, other_falls) = (
            &other.alive[start..][..count],
            &other.falls[start..][..count],
        );
        let [nobody, first, second, both] = self.weights.map(|weight| weight * amount);
        let terms = |date: usize, [alive, fall, years]: [f64; 3]| {
            let (on_first, on_second) = (first + both * other_alive[date], second + both * alive);
            [
                nobody + second * other_alive[date] + on_first * alive,
                on_first * fall + on_second * other_falls[date],
                on_first * alive * years + on_second * other_alive[date] * exposed[date],
            ]
        };
        let sums = [chances, by_alpha, by_beta];
        match self.held_at {
            Some(date) => {
                let held = [own.alive[date], own.falls[date], times[date - curves.start]];
                add_each(
                    sums,
                    count,
                    #[inline(always)]
                    |date| terms(date, held),
                );
            }
            None if *self == Self::FIRST => add_each(
                sums,
                count,
                #[inline(always)]
                |date| {
                    [
                        first * alive[date],
                        first * falls[date],
                        first * alive[date] * exposed[date],
                    ]
                },
            ),
            None => add_each(
                sums,
                count,
                #[inline(always)]
                |date| terms(date, [alive[date], falls[date], exposed[date]]),
            ),
        }
    }
}

#[inline(always)]
fn add_each(
    [first, second, third]: [&mut [f64]; 3],
    count: usize,
    terms: impl Fn(usize) -> [f64; 3],
) {
    for date in 0..count {
        let terms = terms(date);
        first[date] += terms[0];
        second[date] += terms[1];
        third[date] += terms[2];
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
