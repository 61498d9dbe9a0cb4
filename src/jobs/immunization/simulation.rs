//! The test under normal shifts of the hazards, common to all bases or each one's own.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::bond::IndexCoupons;
use super::position::{Part, Position, Stake};
use super::rate_shocks::RateShocks;
use super::revaluation::{EXPONENTIAL_COST, Revaluation, Summand};
use crate::diagnostics::Checked;
use crate::frame::Run;
use crate::math::elementary::exp;
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};
use crate::math::small_matrix::dot;
use crate::risk::Losses;

/// In the units of [`Revaluation::work`]: a few milliseconds.
const WORK_A_BLOCK: usize = 20_000_000;
/// What a position's moments and tail cost a scenario, in the same units.
const DIGEST_WORK: usize = 50;
const MOST_PATHS_A_BLOCK: usize = 16_384;
/// A smaller block would have to keep most of its losses.
const FEWEST_PATHS_A_BLOCK: usize = 256;

/// `alpha` and `beta`, each as weights on a scenario's independent standard normals.
pub type Loadings = [Vec<f64>; 2];

#[derive(Serialize, Deserialize)]
pub struct Simulation {
    pub paths: usize,
    /// The loadings of each shock. There is a single shock for all bases, or one for each.
    loadings: Vec<Loadings>,
    positions: Vec<Shocked>,
    /// The moves of the key rates, which go with a single shock for all bases.
    pub rates: Option<RateShocks>,
}

#[derive(Serialize, Deserialize)]
enum Shocked {
    /// The parts that move with each shock, and those on two lives that move with two.
    Parts(Vec<(usize, Revaluation)>, Vec<Couples>),
    /// A bond whose index members each move with their own basis, and its price today.
    Index(IndexCoupons, f64),
}

/// Parts whose two lives each move with a shock of their own.
#[derive(Serialize, Deserialize)]
struct Couples {
    shocks: [usize; 2],
    /// The amount, and each life's hazard and time.
    parts: Vec<(f64, [[f64; 2]; 2])>,
}

impl Couples {
    #[inline(always)]
    fn add_losses(&self, shocks: &[[Lanes; 2]], losses: &mut Lanes) {
        let (first, second) = (&shocks[self.shocks[0]], &shocks[self.shocks[1]]);
        for (amount, [own, other]) in &self.parts {
            for lane in 0..LANES {
                let added = first[0][lane] * own[0]
                    + first[1][lane] * own[1]
                    + second[0][lane] * other[0]
                    + second[1][lane] * other[1];
                losses[lane] += amount * (exp(-added) - 1.0);
            }
        }
    }
}

impl Simulation {
    /// One shock moves every basis, and the bonds through their links.
    pub fn common(
        loadings: Loadings,
        positions: &[Position],
        paths: usize,
        run: &Run,
    ) -> Checked<Self> {
        let loadings = vec![loadings];
        let shocked = |position: &Position| match position {
            Position::Policies(stakes) => parts(stakes, 1.0, |_| 0, &loadings),
            Position::Bond(bond) => parts(
                std::slice::from_ref(&bond.stake),
                bond.sensitivity,
                |_| 0,
                &loadings,
            ),
        };
        Ok(Self {
            paths,
            positions: each(positions, shocked, run)?,
            loadings,
            rates: None,
        })
    }

    /// `loadings` are by basis.
    pub fn by_basis(
        loadings: Vec<Loadings>,
        positions: &[Position],
        paths: usize,
        run: &Run,
    ) -> Checked<Self> {
        let shocked = |position: &Position| match position {
            Position::Policies(stakes) => parts(stakes, 1.0, |basis| basis, &loadings),
            Position::Bond(bond) => Shocked::Index(bond.index.clone(), bond.index.price()),
        };
        Ok(Self {
            paths,
            positions: each(positions, shocked, run)?,
            loadings,
            rates: None,
        })
    }

    fn paths_a_block(&self) -> usize {
        let work = self.positions.iter().map(|position| match position {
            Shocked::Parts(parts, couples) => {
                let exponentials: usize = couples.iter().map(|couples| couples.parts.len()).sum();
                parts.iter().map(|(_, part)| part.work()).sum::<usize>()
                    + EXPONENTIAL_COST * exponentials
            }
            Shocked::Index(index, _) => {
                EXPONENTIAL_COST * index.members.len() * index.coupons.len()
            }
        });
        let rates = self.rates.as_ref().map_or(0, RateShocks::work);
        block_size(work.sum::<usize>() + rates, self.positions.len())
    }

    pub fn blocks(&self) -> usize {
        self.paths.div_ceil(self.paths_a_block())
    }

    pub fn losses(&self, seed: u64, block: usize) -> Losses {
        let size = self.paths_a_block();
        let paths = size.min(self.paths - block * size);
        let mut stream = LaneStream::new(seed, "mortality shocks", block as u64);
        let mut rate_stream = LaneStream::new(seed, "key rate shocks", block as u64);
        let mut normals = vec![
            [0.0; LANES];
            self.loadings
                .iter()
                .map(|[alpha, _]| alpha.len())
                .max()
                .unwrap_or(0)
        ];
        let mut shocks = vec![[[0.0; LANES]; 2]; self.loadings.len()];
        let mut losses: Losses = self
            .positions
            .iter()
            .map(|_| Vec::with_capacity(paths))
            .collect();
        for start in (0..paths).step_by(LANES) {
            stream.fill_normals(normals.as_flattened_mut());
            vectorised(
                #[inline(always)]
                || {
                    for (shock, [alpha, beta]) in shocks.iter_mut().zip(&self.loadings) {
                        *shock = [combine(alpha, &normals), combine(beta, &normals)];
                    }
                    for (position, losses) in self.positions.iter().zip(&mut losses) {
                        losses.extend_from_slice(
                            &position.losses(&shocks)[..LANES.min(paths - start)],
                        );
                    }
                },
            );
            if let Some(rates) = &self.rates {
                rates.add_losses(&mut rate_stream, &shocks[0], start, &mut losses);
            }
        }
        losses
    }
}

/// The paths of a block, where a scenario takes `work` to revalue all `positions`.
pub fn block_size(work: usize, positions: usize) -> usize {
    (WORK_A_BLOCK / (work + DIGEST_WORK * (positions + 1)))
        .clamp(FEWEST_PATHS_A_BLOCK, MOST_PATHS_A_BLOCK)
        .next_multiple_of(LANES)
}

impl Shocked {
    #[inline(always)]
    fn losses(&self, shocks: &[[Lanes; 2]]) -> Lanes {
        match self {
            Self::Parts(parts, couples) => {
                let mut total = [0.0; LANES];
                for (shock, part) in parts {
                    let losses = part.losses(&shocks[*shock]);
                    total = lanes(|lane| total[lane] + losses[lane]);
                }
                for couples in couples {
                    couples.add_losses(shocks, &mut total);
                }
                total
            }
            Self::Index(index, price) => {
                let prices: Lanes = index.prices(
                    #[inline(always)]
                    |basis, _, hazard, lane| {
                        (1.0 + shocks[basis][0][lane]) * hazard + shocks[basis][1][lane]
                    },
                );
                lanes(|lane| price - prices[lane])
            }
        }
    }
}

#[inline(always)]
pub fn combine(weights: &[f64], normals: &[Lanes]) -> Lanes {
    let mut sum = [0.0; LANES];
    for (weight, normal) in weights.iter().zip(normals) {
        sum = lanes(|lane| sum[lane] + weight * normal[lane]);
    }
    sum
}

fn each(
    positions: &[Position],
    shocked: impl Fn(&Position) -> Shocked,
    run: &Run,
) -> Checked<Vec<Shocked>> {
    positions
        .iter()
        .map(|position| run.interrupt.check().map(|()| shocked(position)))
        .collect()
}

/// Groups stakes by the shock of their basis, which moves their hazards `sensitivity` times as far.
fn parts(
    stakes: &[Stake],
    sensitivity: f64,
    shock_of: fn(usize) -> usize,
    loadings: &[Loadings],
) -> Shocked {
    let mut by_shock = BTreeMap::<usize, Vec<Summand>>::new();
    let mut by_pair = BTreeMap::<[usize; 2], Vec<_>>::new();
    for stake in stakes {
        let shocks = [stake.lives.first(), stake.lives.last()]
            .map(|life| life.map_or(0, |life| shock_of(life.basis)));
        if shocks[0] == shocks[1] {
            by_shock
                .entry(shocks[0])
                .or_default()
                .extend(stake.parts.iter().map(|part| part.summand(sensitivity)));
        } else {
            let exposures = |part: &Part| [0, 1].map(|life| [part.hazards[life], part.times[life]]);
            by_pair.entry(shocks).or_default().extend(
                stake
                    .parts
                    .iter()
                    .map(|part| (part.amount, exposures(part))),
            );
        }
    }
    let deviation = |weights: &Vec<f64>| dot(weights, weights).sqrt();
    let parts = by_shock.into_iter().map(|(shock, summands)| {
        (
            shock,
            Revaluation::new(summands, loadings[shock].each_ref().map(deviation)),
        )
    });
    let couples = by_pair
        .into_iter()
        .map(|(shocks, parts)| Couples { shocks, parts });
    Shocked::Parts(parts.collect(), couples.collect())
}
