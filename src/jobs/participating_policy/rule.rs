//! The rule by which a rational customer surrenders.

use serde::{Deserialize, Serialize};

use crate::market::paths::Group;
use crate::math::elementary::{ROUND, ln};
use crate::math::simd::{LANES, Lanes, vectorised};
use crate::policy::with_profits::{Projection, Terms};

pub const BUCKETS: usize = 16;
/// A constant, the funding ratio, the weight in equity, the short rate and its square.
pub const REGRESSORS: usize = 5;
/// A customer who would lose less than this by staying, as a share of her account, stays.
const INDIFFERENCE: f64 = 1e-9;

/// The gain from staying, as a share of the account: a coefficient for each bucket and regressor.
pub type Gain = [[f64; REGRESSORS]; BUCKETS];

/// With no dates, nobody surrenders.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Rule {
    /// The rule at each date of surrender, latest first.
    pub dates: Vec<RuleDate>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RuleDate {
    pub year: usize,
    pub axes: Axes,
    pub gain: Gain,
    /// The rule fitted on halves of the paths, to measure its own error. There may be none.
    pub half_samples: Vec<Gain>,
}

/// How the states of one date are described. The funding ratio is `ln(fund / account)`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Axes {
    /// The buckets' edges in the funding ratio, rising. A bucket holds its upper edge.
    pub edges: [f64; BUCKETS - 1],
    /// A typical short rate. Measured from it, the rate and its square are far from collinear.
    pub central_rate: f64,
    /// The number of regressors in use. The later ones are the same on every path.
    pub regressors: usize,
}

/// A group's paths at one date.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    /// The funding ratio less its median.
    pub ratio: Lanes,
    pub bucket: [u8; LANES],
}

#[inline(always)]
pub fn funding_ratios(fund: &Lanes, account: &Lanes) -> Lanes {
    let mut ratios = [0.0; LANES];
    for lane in 0..LANES {
        ratios[lane] = ln(fund[lane] / account[lane]);
    }
    ratios
}

impl Axes {
    #[inline(always)]
    pub fn position(&self, fund: &Lanes, account: &Lanes) -> Position {
        // Counted as floats, which the compiler cannot narrow to bytes at a cost in every comparison.
        let (ratios, mut below) = (funding_ratios(fund, account), [ROUND; LANES]);
        for edge in self.edges {
            for lane in 0..LANES {
                below[lane] += if edge < ratios[lane] { 1.0 } else { 0.0 };
            }
        }
        let mut position = Position::default();
        for lane in 0..LANES {
            position.ratio[lane] = ratios[lane] - self.edges[BUCKETS / 2 - 1];
            position.bucket[lane] = below[lane].to_bits() as u8;
        }
        position
    }

    /// Below 0 where the customer surrenders.
    ///
    /// It stays out of the wide kernels, where its look-ups would become gathers, which are slower than plain loads.
    #[inline(never)]
    pub fn wish_to_stay(
        &self,
        gain: &Gain,
        position: &Position,
        weight: &Lanes,
        short_rate: &Lanes,
    ) -> Lanes {
        let mut wish = [0.0; LANES];
        let fit = |lane: usize| &gain[usize::from(position.bucket[lane]) % BUCKETS];
        for lane in 0..LANES {
            wish[lane] = fit(lane)[0] + fit(lane)[1] * position.ratio[lane] + INDIFFERENCE;
        }
        if self.regressors > 2 {
            for lane in 0..LANES {
                let (fit, rate) = (fit(lane), short_rate[lane] - self.central_rate);
                wish[lane] += fit[2] * weight[lane] + (fit[3] + fit[4] * rate) * rate;
            }
        }
        wish
    }
}

/// Each path's year of surrender, or the term.
#[derive(Clone, Copy, Debug)]
pub struct Exits {
    pub years: Lanes,
    /// The exits by the half-sample's rule that falls to this group, if they differ.
    pub by_half_sample: Option<(usize, Lanes)>,
}

impl Rule {
    pub fn exits(&self, terms: &Terms, group: &Group, projection: &Projection) -> Exits {
        let held = [terms.term as f64; LANES];
        let Some(latest) = self.dates.first() else {
            return Exits {
                years: held,
                by_half_sample: None,
            };
        };
        let half_sample = group.number.checked_rem(latest.half_samples.len());
        let [years, others] = vectorised(
            #[inline(always)]
            || {
                let mut exits = [held; 2];
                for date in &self.dates {
                    let (state, rate) = (
                        &projection.years[date.year],
                        &group.rates.short_rate[date.year],
                    );
                    let position = date.axes.position(&state.fund, &state.account);
                    let gains = [
                        Some(&date.gain),
                        half_sample.map(|index| &date.half_samples[index]),
                    ];
                    for (exits, gain) in exits.iter_mut().zip(gains) {
                        let Some(gain) = gain else { continue };
                        let wish = date.axes.wish_to_stay(gain, &position, &state.weight, rate);
                        for lane in 0..LANES {
                            exits[lane] = if wish[lane] < 0.0 {
                                date.year as f64
                            } else {
                                exits[lane]
                            };
                        }
                    }
                }
                exits
            },
        );
        Exits {
            years,
            by_half_sample: half_sample
                .filter(|_| others != years)
                .map(|index| (index, others)),
        }
    }
}
