//! The scenarios in which the series are checked against full revaluation.

use crate::jobs::economic_capital::risks::{Factors, Risks};
use crate::math::elementary::exp;
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, vectorised};
use crate::math::slices::add_scaled;
use crate::math::small_matrix::dot;
use crate::risk::factors::{Series, Terms};
use crate::risk::{CHUNK, Column};

/// The extreme scenarios lie this many standard deviations from the central one.
const DISTANCE: f64 = 4.5;

/// One value for each extreme scenario.
pub type Extremes = Vec<f64>;

/// One chunk, the same for every seed: the extreme scenarios first, then ordinary ones that show a loss's spread.
pub struct Trials {
    pub extremes: usize,
    normals: Vec<Column>,
    /// The features, by set of lanes.
    pub rounds: Vec<Vec<Lanes>>,
    /// The exact factor on a payment's value today, by the whole years to it.
    pub growth: Vec<Extremes>,
    /// For each extreme scenario, the lane in which the book is projected at just its level of lapses.
    pub lapse_lanes: Vec<usize>,
}

/// A part of the balance sheet, or the sum of a line's parts.
#[derive(Clone)]
pub struct Part {
    /// The series of the part's loss.
    pub terms: Terms,
    /// The part's loss in the extreme scenarios, by full revaluation.
    pub full: Extremes,
}

impl Trials {
    pub fn new(factors: &Factors, risks: &Risks) -> Self {
        let mut independent = vec![Column::ZERO; factors.normals.independent()];
        let mut stream = LaneStream::new(0, "capital trials", 0);
        independent
            .iter_mut()
            .for_each(|column| stream.fill_normals(&mut column.0));
        let directions = directions(factors);
        for (scenario, direction) in directions.iter().enumerate() {
            let scale = DISTANCE
                / dot(direction, direction)
                    .sqrt()
                    .max(f64::MIN_POSITIVE.sqrt());
            for (column, loading) in independent.iter_mut().zip(direction) {
                column.0[scenario] = scale * loading;
            }
        }
        let mut trials = Self {
            extremes: directions.len(),
            normals: vec![Column::ZERO; factors.normals.count()],
            rounds: Vec::new(),
            growth: Vec::new(),
            lapse_lanes: vec![0; directions.len()],
        };
        factors.normals.fill(&independent, &mut trials.normals);
        if let Some(lapse) = &risks.lapse {
            for (lane, normal) in trials
                .lapse_lanes
                .iter_mut()
                .zip(&mut trials.normals[lapse.normal].0)
            {
                (*lane, *normal) = lapse.nearest_check(*normal);
            }
        }
        for round in 0..CHUNK / LANES {
            let normals: Vec<Lanes> = trials
                .normals
                .iter()
                .map(|column| *column.round(round))
                .collect();
            let mut features = vec![[0.0; LANES]; factors.features.count()];
            factors.features.evaluate(&normals, &mut features);
            trials.rounds.push(features);
        }
        let (interest, years) = (&risks.interest, risks.interest.years.iter());
        trials.growth = years
            .map(|year| trials.lognormal(&interest.normals, &year.loadings, year.mean))
            .collect();
        trials
    }

    pub fn part(&self) -> Part {
        Part {
            terms: Terms::default(),
            full: vec![0.0; self.extremes],
        }
    }

    pub fn normal(&self, normal: usize) -> &[f64] {
        &self.normals[normal].0[..self.extremes]
    }

    /// A feature that is a closed form, and no series. It is 0 for a risk that is off.
    pub fn feature(&self, feature: Option<usize>) -> Extremes {
        let value = |scenario: usize| {
            feature.map_or(0.0, |feature| {
                self.rounds[scenario / LANES][feature][scenario % LANES]
            })
        };
        (0..self.extremes).map(value).collect()
    }

    /// `mean exp(-loadings . z - |loadings|^2 / 2)`, where `z` are the normals at those places.
    pub fn lognormal(&self, normals: &[usize], loadings: &[f64], mean: f64) -> Extremes {
        let mut values = vec![-dot(loadings, loadings) / 2.0; self.extremes];
        vectorised(
            #[inline(always)]
            || {
                for (normal, loading) in normals.iter().zip(loadings) {
                    add_scaled(&mut values, -loading, self.normal(*normal));
                }
                for value in &mut values {
                    *value = mean * exp(*value);
                }
            },
        );
        values
    }

    /// Adds a series' value in every scenario to `sums`.
    pub fn add_values(&self, series: &Series, sums: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (features, sums) in self.rounds.iter().zip(sums.chunks_mut(LANES)) {
                    add_scaled(sums, 1.0, &series.value(features));
                }
            },
        );
    }
}

impl Part {
    pub fn add(&mut self, scale: f64, other: &Self) {
        self.terms.add_terms(scale, &other.terms);
        add_scaled(&mut self.full, scale, &other.full);
    }
}

/// In the independent normals: each risk by itself, up and down, with the others as its correlations take them; and each
/// beside interest and beside lapses, whose products with the others matter most.
fn directions(factors: &Factors) -> Vec<Vec<f64>> {
    let normals = &factors.normals;
    let mut directions: Vec<Vec<f64>> = (0..normals.count())
        .map(|normal| normals.loadings(normal))
        .collect();
    for partner in ["interest", "lapse"]
        .into_iter()
        .filter_map(|name| normals.place(name))
    {
        for normal in (1..normals.named()).filter(|normal| *normal != partner) {
            directions.extend([-1.0, 1.0].map(|sign| {
                let mut direction = normals.loadings(partner);
                add_scaled(&mut direction, sign, &normals.loadings(normal));
                direction
            }));
        }
    }
    let both_ways = |direction: Vec<f64>| {
        [
            direction.iter().map(|loading| -loading).collect(),
            direction,
        ]
    };
    directions.into_iter().flat_map(both_ways).collect()
}
