//! The functions of the normals that series are made of.

use std::ops::Range;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::interpolation::{Interpolation, importance};
use super::lognormals::Lognormals;
use crate::math::elementary::exp;
use crate::math::simd::{LANES, Lanes, lanes};
use crate::math::special::normal_probability;

/// `scale (exp(level + loadings . z) - less)`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Exponential {
    /// Each pair is the place of a normal and the loading on it.
    pub loadings: Vec<(usize, f64)>,
    pub level: f64,
    pub less: f64,
    pub scale: f64,
}

impl Exponential {
    /// The change of a lognormal factor whose mean is `exp(drift)`.
    pub fn growth(normal: usize, drift: f64, volatility: f64) -> Self {
        Self {
            loadings: vec![(normal, volatility)],
            level: drift - volatility * volatility / 2.0,
            less: 1.0,
            scale: 1.0,
        }
    }
}

/// One feature, or the several of a family.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Shape {
    Exponential(Exponential),
    /// An exponential amount with that mean, which strikes when the normal is in its top `probability`.
    Jump {
        normal: usize,
        probability: f64,
        mean: f64,
        most: f64,
    },
    /// `exp(-rate x) - 1`, where `x` is an earlier feature.
    Decay {
        feature: usize,
        rate: f64,
    },
    Lognormals {
        normals: Vec<usize>,
        basis: Lognormals,
    },
    Interpolation {
        normal: usize,
        basis: Interpolation,
    },
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Features {
    /// Each shape, and the places of those of its features that are worked out.
    shapes: Vec<(Shape, Range<usize>)>,
    /// About each feature's size in an ordinary scenario, with an allowance for how it grows in an extreme one.
    sizes: Vec<f64>,
}

impl Features {
    /// Gives the places of the new features.
    pub fn add(&mut self, shape: Shape) -> Range<usize> {
        let (count, normals) = match &shape {
            Shape::Lognormals { basis, .. } => (basis.count(), None),
            Shape::Interpolation { basis, normal } => (basis.count(), Some(*normal)),
            Shape::Jump { normal, .. } => (1, Some(*normal)),
            Shape::Exponential(Exponential { loadings, .. }) => {
                (1, loadings.iter().map(|loading| loading.0).max())
            }
            Shape::Decay { feature, rate } => {
                self.sizes.push(self.sizes[*feature] * rate.abs());
                (0, None)
            }
        };
        let start = self.shapes.last().map_or(0, |(_, places)| places.end);
        self.sizes
            .extend((0..count).map(|_| f64::from(normals.is_none())));
        let places = start..self.sizes.len();
        if let Some(last) = normals {
            let normal = lanes(|lane| 0.8 * (lane as f64 - 7.5));
            let mut values = vec![[0.0; LANES]; places.end];
            shape.evaluate(&vec![normal; last + 1], &mut values, places.clone());
            for place in places.clone() {
                let sizes =
                    (0..LANES).map(|lane| values[place][lane].abs() * importance(normal[lane]));
                self.sizes[place] = sizes.fold(0.0, f64::max);
            }
        }
        self.shapes.push((shape, places.clone()));
        places
    }

    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    pub fn size(&self, feature: usize) -> f64 {
        self.sizes[feature]
    }

    /// Each family then stops at the last of its features that is used. No shape may be added afterwards.
    pub fn keep(&mut self, is_used: &[bool]) {
        for (_, places) in &mut self.shapes {
            while places.len() > 1 && !is_used[places.end - 1] {
                places.end -= 1;
            }
        }
    }

    #[inline(always)]
    pub fn evaluate(&self, normals: &[Lanes], values: &mut [Lanes]) {
        for (shape, places) in &self.shapes {
            shape.evaluate(normals, values, places.clone());
        }
    }
}

impl Shape {
    #[inline(always)]
    fn evaluate(&self, normals: &[Lanes], values: &mut [Lanes], places: Range<usize>) {
        let place = places.start;
        match self {
            Self::Exponential(law) => {
                let exponent = weighted_sum(law.level, &law.loadings, normals);
                for lane in 0..LANES {
                    values[place][lane] = law.scale * (exp(exponent[lane]) - law.less);
                }
            }
            Self::Jump {
                normal,
                probability,
                mean,
                most,
            } => {
                let (hazards, least) =
                    (normal_hazards(&normals[*normal]), -libm::log(*probability));
                for lane in 0..LANES {
                    values[place][lane] = (mean * (hazards[lane] - least).max(0.0)).min(*most);
                }
            }
            Self::Decay { feature, rate } => {
                let amount = values[*feature];
                for lane in 0..LANES {
                    values[place][lane] = exp(-rate * amount[lane]) - 1.0;
                }
            }
            Self::Lognormals {
                normals: own,
                basis,
            } => basis.evaluate(own, normals, &mut values[places]),
            Self::Interpolation { normal, basis } => {
                basis.evaluate(&normals[*normal], &mut values[places])
            }
        }
    }
}

#[inline(always)]
fn weighted_sum(level: f64, loadings: &[(usize, f64)], normals: &[Lanes]) -> Lanes {
    let mut sum = [level; LANES];
    for (normal, loading) in loadings {
        for lane in 0..LANES {
            sum[lane] += loading * normals[*normal][lane];
        }
    }
    sum
}

const HAZARD_DENSITY: f64 = 256.0;
const HAZARD_REACH: f64 = 9.0;
const HAZARD_STEPS: usize = (2.0 * HAZARD_REACH * HAZARD_DENSITY) as usize;

static LOG_HAZARDS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let log_hazard = |point: usize| match point as f64 / HAZARD_DENSITY - HAZARD_REACH {
        normal if normal < 0.0 => libm::log(-libm::log1p(-normal_probability(normal))),
        normal => libm::log(-libm::log(normal_probability(-normal))),
    };
    (0..=HAZARD_STEPS + 1).map(log_hazard).collect()
});

/// `-ln(1 - Phi(z))`, to two parts in a million. It is level beyond nine standard deviations.
#[inline(always)]
pub fn normal_hazards(normals: &Lanes) -> Lanes {
    let (table, mut hazards) = (&LOG_HAZARDS[..], [0.0; LANES]);
    for lane in 0..LANES {
        let place =
            ((normals[lane] + HAZARD_REACH) * HAZARD_DENSITY).clamp(0.0, HAZARD_STEPS as f64);
        let point = place as u32;
        let (low, high) = (table[point as usize], table[point as usize + 1]);
        hazards[lane] = low + (place - f64::from(point)) * (high - low);
    }
    for hazard in &mut hazards {
        *hazard = exp(*hazard);
    }
    hazards
}
