//! Which issuers fail in a scenario and what that costs, at a cost for each default and not for each issuer.
//!
//! An issuer's bonds are a series in products of one interest and one spread feature. All issuers list those in one
//! order, so a default costs only the product of a short list with the scenario's.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::issuers::{Issuer, NAMED, products};
use crate::jobs::economic_capital::risks::{Credit, Factors, Risks};
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes};
use crate::math::slices::add_scaled;
use crate::math::special::normal_quantile;
use crate::risk::factors::normal_hazards;

/// An issuer's series may miss this share of its own value, or this share of all issuers', whichever is less.
const TOLERANCES: [f64; 2] = [4e-4, 3e-7];
const BUFFERED: usize = 1024;

/// Coefficients that are added at once. Single precision is far finer than the tolerances, and halves the memory read.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[repr(align(64))]
struct Run([f32; RUN]);
const RUN: usize = 16;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Defaults {
    normal: usize,
    /// The loading of each issuer's normal on the common one, and on its own.
    loadings: [f64; 2],
    currency: Option<usize>,
    grades: Vec<Grade>,
    /// The issuers, grade by grade.
    issuers: Vec<Exposed>,
    /// The pairs of features that the coefficients go with, the most important first.
    products: Vec<[usize; 2]>,
    /// The series of what each default costs.
    coefficients: Vec<Run>,
}

/// Issuers with one default rate.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Grade {
    /// An issuer fails if its normal passes this.
    threshold: f64,
    issuers: Range<usize>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Exposed {
    /// The issuer's place in the ranking.
    rank: u32,
    /// Where the coefficients of its domestic bonds start, where those of its foreign bonds do, and where they end.
    bounds: [u32; 3],
}

/// One block's random numbers for defaults, and room to work in.
pub struct Failures {
    stream: LaneStream,
    exponentials: Vec<f64>,
    used: usize,
    hazards: Vec<Lanes>,
    failed: Vec<Exposed>,
    /// The products of features in the scenario in hand, as far as its defaults need them.
    products: Vec<Run>,
    /// The loss from all defaults in each lane.
    pub losses: Lanes,
    /// The number of issuers that fail in each lane.
    pub counts: Lanes,
    /// The loss from the default of each of the first issuers of the ranking.
    pub named: [Lanes; NAMED],
}

impl Defaults {
    /// `issuers` are ranked.
    pub fn new(issuers: &[Issuer], credit: &Credit, risks: &Risks, factors: &Factors) -> Self {
        let (products, by_payment) = products(issuers, credit, risks, factors);
        let sizes: Vec<f64> = products
            .iter()
            .map(|[_, spread]| factors.features.size(*spread))
            .collect();
        let rate = |rank: &usize| credit.default_rates[issuers[*rank].rating];
        let mut order: Vec<usize> = (0..issuers.len()).filter(|rank| rate(rank) > 0.0).collect();
        order.sort_by(|a, b| rate(a).total_cmp(&rate(b)));
        let correlation = credit.default_correlation;
        let mut defaults = Self {
            normal: credit.default_normal,
            loadings: [correlation.sqrt(), (1.0 - correlation).sqrt().max(1e-12)],
            currency: risks.prices.currency,
            grades: Vec::new(),
            issuers: Vec::new(),
            products,
            coefficients: Vec::new(),
        };
        let all: f64 = issuers.iter().map(|issuer| issuer.bonds.market_value).sum();
        for ranks in order.chunk_by(|a, b| rate(a) == rate(b)) {
            let start = defaults.issuers.len();
            defaults.grades.push(Grade {
                threshold: if rate(&ranks[0]) < 1.0 {
                    -normal_quantile(rate(&ranks[0]).max(1e-300))
                } else {
                    -1e3
                },
                issuers: start..start + ranks.len(),
            });
            for rank in ranks {
                let (bonds, mut series) = (
                    &issuers[*rank].bonds,
                    [(); 2].map(|()| vec![0.0; sizes.len()]),
                );
                for (&(is_foreign, rating), position) in &bonds.positions {
                    let years = rating.map_or(&[][..], |rating| &by_payment[rating as usize]);
                    for (value, payment) in position.by_year.iter().zip(years) {
                        add_scaled(
                            &mut series[usize::from(is_foreign)],
                            (1.0 - credit.recovery) * value,
                            payment,
                        );
                    }
                }
                let allowed = (TOLERANCES[0] * bonds.market_value).min(TOLERANCES[1] * all);
                let start = defaults.coefficients.len() as u32;
                let [middle, end] = series.map(|series| defaults.push(&series, &sizes, allowed));
                defaults.issuers.push(Exposed {
                    rank: *rank as u32,
                    bounds: [start, middle, end],
                });
            }
        }
        defaults
    }

    /// Stores a series less a tail whose size is within what is `allowed`, and gives where it ends.
    fn push(&mut self, series: &[f64], sizes: &[f64], allowed: f64) -> u32 {
        let mut left_out = 0.0;
        let needed = (0..series.len()).rfind(|place| {
            left_out += (series[*place] * sizes[*place]) * (series[*place] * sizes[*place]);
            left_out > allowed * allowed
        });
        let runs = series.chunks(RUN);
        let count = needed.map_or(0, |last| last / RUN + 1);
        let single = |run: &[f64]| {
            Run(std::array::from_fn(|place| {
                run.get(place).map_or(0.0, |value| *value as f32)
            }))
        };
        self.coefficients.extend(runs.take(count).map(single));
        self.coefficients.len() as u32
    }

    /// The work of one scenario, to within a few times.
    pub fn nanoseconds(&self) -> f64 {
        40.0 + 0.05 * self.issuers.len() as f64
    }

    pub fn mark_features(&self, is_used: &mut [bool]) {
        let lengths = self
            .issuers
            .iter()
            .flat_map(|issuer| [0, 1].map(|side| issuer.bounds[side + 1] - issuer.bounds[side]));
        let longest = lengths.max().unwrap_or(0) as usize * RUN;
        for feature in self.products.iter().take(longest).flatten() {
            is_used[*feature] = true;
        }
    }

    pub fn failures(&self, seed: u64, purpose: &str, block: u64) -> Failures {
        Failures {
            stream: LaneStream::new(seed, &format!("{purpose} defaults"), block),
            exponentials: vec![0.0; BUFFERED],
            used: BUFFERED,
            hazards: vec![[0.0; LANES]; self.grades.len()],
            failed: Vec::new(),
            products: Vec::new(),
            losses: [0.0; LANES],
            counts: [0.0; LANES],
            named: [[0.0; LANES]; NAMED],
        }
    }

    /// What the default of the issuer with that rank costs in a lane. It is `None` for one that cannot fail.
    pub fn cost_of(&self, rank: usize, features: &[Lanes], lane: usize) -> Option<f64> {
        let issuer = self
            .issuers
            .iter()
            .find(|issuer| issuer.rank as usize == rank)?;
        Some(total(&self.cost(issuer, features, lane, &mut Vec::new())))
    }

    /// Gives what an issuer's default costs, in parts. `products` are those of the lane that are already worked out.
    #[inline(always)]
    fn cost(
        &self,
        issuer: &Exposed,
        features: &[Lanes],
        lane: usize,
        products: &mut Vec<Run>,
    ) -> Run {
        let [start, middle, end] = issuer.bounds.map(|bound| bound as usize);
        while products.len() < (middle - start).max(end - middle) {
            self.extend(products, features, lane);
        }
        let mut cost = Run::default();
        if end > middle {
            add_products(&mut cost, &self.coefficients[middle..end], products);
            let rate = 1.0
                + self
                    .currency
                    .map_or(0.0, |currency| features[currency][lane]) as f32;
            for part in &mut cost.0 {
                *part *= rate;
            }
        }
        add_products(&mut cost, &self.coefficients[start..middle], products);
        cost
    }

    /// Reads the start of each issuer's series. These loads overlap, where those of `cost` would each wait for memory.
    #[inline(always)]
    fn fetch(&self, issuers: &[Exposed]) {
        let mut bits = 0;
        for issuer in issuers {
            for place in 0..3 {
                let run = self.coefficients.get(issuer.bounds[0] as usize + place);
                bits |= run.map_or(0, |run| run.0[0].to_bits());
            }
        }
        std::hint::black_box(bits);
    }

    #[inline(never)]
    fn extend(&self, products: &mut Vec<Run>, features: &[Lanes], lane: usize) {
        let mut run = Run::default();
        for (product, [rate, spread]) in
            run.0.iter_mut().zip(&self.products[RUN * products.len()..])
        {
            *product = (features[*rate][lane] * features[*spread][lane]) as f32;
        }
        products.push(run);
    }

    /// Given the common normal, issuers fail independently. Their hazards are laid end to end, and standard exponentials
    /// step along them: the issuer that a step lands on fails, and the next step starts from its end.
    #[inline(always)]
    pub fn draw(&self, normals: &[Lanes], features: &[Lanes], failures: &mut Failures) {
        let ([common, own], normal) = (self.loadings, &normals[self.normal]);
        for (hazards, grade) in failures.hazards.iter_mut().zip(&self.grades) {
            *hazards = normal_hazards(&lanes(
                #[inline(always)]
                |lane| (common * normal[lane] - grade.threshold) / own,
            ));
        }
        failures.named = [[0.0; LANES]; NAMED];
        for lane in 0..LANES {
            failures.failed.clear();
            let mut step = failures.exponential();
            for (place, grade) in self.grades.iter().enumerate() {
                let (hazard, mut left) = (
                    failures.hazards[place][lane],
                    &self.issuers[grade.issuers.clone()],
                );
                let per_hazard = 1.0 / hazard;
                while step < hazard * left.len() as f64 {
                    let hit = ((step * per_hazard) as u32 as usize).min(left.len() - 1);
                    failures.failed.push(left[hit]);
                    (left, step) = (&left[hit + 1..], failures.exponential());
                }
                step -= hazard * left.len() as f64;
            }
            self.fetch(&failures.failed);
            let mut loss = Run::default();
            failures.products.clear();
            for issuer in &failures.failed {
                let cost = self.cost(issuer, features, lane, &mut failures.products);
                for place in 0..RUN {
                    loss.0[place] += cost.0[place];
                }
                if let Some(named) = failures.named.get_mut(issuer.rank as usize) {
                    named[lane] = total(&cost);
                }
            }
            failures.losses[lane] = if failures.failed.is_empty() {
                0.0
            } else {
                total(&loss)
            };
            failures.counts[lane] = failures.failed.len() as f64;
        }
    }
}

#[inline(always)]
fn add_products(sums: &mut Run, coefficients: &[Run], products: &[Run]) {
    for (coefficients, products) in coefficients.iter().zip(products) {
        for place in 0..RUN {
            sums.0[place] += coefficients.0[place] * products.0[place];
        }
    }
}

// Kept apart, or the compiler narrows the loops before it to suit this sum.
#[inline(never)]
fn total(parts: &Run) -> f64 {
    parts.0.iter().map(|part| f64::from(*part)).sum()
}

impl Failures {
    #[inline(always)]
    fn exponential(&mut self) -> f64 {
        if self.used == BUFFERED {
            self.refill();
        }
        self.used += 1;
        self.exponentials[self.used - 1]
    }

    #[cold]
    fn refill(&mut self) {
        self.stream.fill_exponentials(&mut self.exponentials);
        self.used = 0;
    }
}
