//! A line's liabilities as a polynomial in the year's normals.
//!
//! `exp(-g e - g^2 / 2)` is the sum over `i` of `(-g)^i He_i(e) / i!`, with Hermite's polynomials `He`. Every flow is a
//! product of such factors, so the coefficients are in closed form and add up over the flows once. The series is taken
//! far enough for slow mean reversion and high ages, and each line then drops the terms that it has no use for.

use serde::{Deserialize, Serialize};

use super::assets::Lognormal;
use super::revaluation::{Flow, Liabilities};
use super::shocks::{ROUNDS, Shocks};
use crate::math::simd::{LANES, Lanes, lanes, vectorised};
use crate::mortality::forward::{LOADINGS, NORMALS_PER_FACTOR};

/// Degrees 0 to 14, in any one normal.
const DEGREES: usize = 15;
/// The highest total degree in the factors' first normals, by that in their later ones, whose loadings are far smaller.
const LEADING_DEGREES: [usize; 3] = [DEGREES - 1, 6, 1];
/// A term is dropped if its standard deviation is below this share of the largest one's.
const NEGLIGIBLE: f64 = 1e-7;

/// A product of Hermite polynomials in at most three mortality normals, each as `normal * DEGREES + degree`.
type Product = [usize; 3];

/// The products that a line may use. The first is the constant, which stands for the market alone, and the second
/// is the constant again, for what the mortality forecast adds on average.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Expansion {
    normals: usize,
    products: Vec<Product>,
}

/// Coefficients are by degree in the rate's normal.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Polynomial {
    market: Vec<f64>,
    systematic: Vec<(Product, Vec<f64>)>,
}

impl Polynomial {
    pub fn coefficients(&self) -> usize {
        self.market.len()
            + self
                .systematic
                .iter()
                .map(|term| term.1.len())
                .sum::<usize>()
    }
}

fn is_leading(normal: usize) -> bool {
    normal.is_multiple_of(NORMALS_PER_FACTOR)
}

impl Expansion {
    pub fn new(factors: usize) -> Self {
        let normals = factors * NORMALS_PER_FACTOR;
        // Each product so far, with its number of factors and its total degrees in first and in later normals.
        let mut terms = vec![(Product::default(), 0, [0, 0])];
        for normal in 0..normals {
            for (mut product, length, mut degrees) in terms.clone() {
                for degree in 1..DEGREES {
                    degrees[usize::from(!is_leading(normal))] += 1;
                    if LEADING_DEGREES
                        .get(degrees[1])
                        .is_some_and(|most| degrees[0] <= *most)
                    {
                        product[length] = normal * DEGREES + degree;
                        terms.push((product, length + 1, degrees));
                    }
                }
            }
        }
        Self {
            normals,
            products: [Product::default()]
                .into_iter()
                .chain(terms.into_iter().map(|term| term.0))
                .collect(),
        }
    }

    /// `bonds` are by whole years left.
    pub fn of(&self, flows: &[Flow], bonds: &[Lognormal]) -> Polynomial {
        let mut by_bond = vec![vec![0.0; self.products.len()]; bonds.len()];
        let (mut weights, mut by_normal) = (Vec::new(), [[1.0; DEGREES]; LOADINGS]);
        for flow in flows {
            for normal in 0..self.normals {
                by_normal[normal] = series(flow.loadings[normal]);
            }
            weights.clear();
            weights.extend(self.products.iter().map(|product| {
                product
                    .iter()
                    .map(|index| by_normal.as_flattened()[*index])
                    .product::<f64>()
                    * flow.mean_factor
            }));
            (weights[0], weights[1]) = (1.0, flow.mean_factor - 1.0);
            for (years, amount) in flow.by_years_left() {
                by_bond[years]
                    .iter_mut()
                    .zip(&weights)
                    .for_each(|(sum, weight)| *sum += amount * weight);
            }
        }
        let mut terms: Vec<_> = self
            .products
            .iter()
            .map(|product| (*product, vec![0.0; DEGREES]))
            .collect();
        for (bond, sums) in bonds.iter().zip(by_bond) {
            let (mean, series) = (bond.mean(), series(bond.loading));
            for ((_, coefficients), sum) in terms.iter_mut().zip(sums) {
                coefficients
                    .iter_mut()
                    .zip(series)
                    .for_each(|(coefficient, part)| *coefficient += sum * mean * part);
            }
        }
        // Each driver is judged by itself, so a small one keeps its accuracy.
        let mut systematic = terms.split_off(1);
        drop_negligible(&mut terms);
        drop_negligible(&mut systematic);
        Polynomial {
            market: terms.pop().map(|term| term.1).unwrap_or_default(),
            systematic,
        }
    }

    /// Fills the `values` of each line that has a polynomial.
    pub fn evaluate(
        &self,
        lines: &[Option<&Polynomial>],
        shocks: &Shocks,
        values: &mut [Liabilities],
    ) {
        let (mut rate, mut mortality) =
            ([[1.0; LANES]; DEGREES], [[[1.0; LANES]; DEGREES]; LOADINGS]);
        vectorised(
            #[inline(always)]
            || {
                for round in 0..ROUNDS {
                    hermite(shocks.rate.round(round), &mut rate);
                    for normal in 0..self.normals {
                        let degrees = if is_leading(normal) {
                            DEGREES
                        } else {
                            LEADING_DEGREES.len()
                        };
                        hermite(
                            shocks.mortality[normal].round(round),
                            &mut mortality[normal][..degrees],
                        );
                    }
                    for (polynomial, values) in lines.iter().zip(values.iter_mut()) {
                        if let Some(polynomial) = polynomial {
                            *values.market.round_mut(round) = combine(&polynomial.market, &rate);
                            *values.systematic.round_mut(round) =
                                systematic(polynomial, &rate, mortality.as_flattened());
                        }
                    }
                }
            },
        );
    }
}

/// `He_i` has the variance `i!`, and unlike terms are uncorrelated.
fn drop_negligible(terms: &mut Vec<(Product, Vec<f64>)>) {
    let factorial = |degree: usize| (1..=degree).product::<usize>() as f64;
    let deviation = |product: &Product, degree: usize, coefficient: f64| {
        let variance: f64 = product
            .iter()
            .map(|index| factorial(index % DEGREES))
            .product();
        coefficient.abs() * (variance * factorial(degree)).sqrt()
    };
    let mut largest: f64 = 0.0;
    for (product, coefficients) in terms.iter() {
        let constants = usize::from(*product == Product::default());
        for degree in constants..DEGREES {
            largest = largest.max(deviation(product, degree, coefficients[degree]));
        }
    }
    terms.retain_mut(|(product, coefficients)| {
        let last = (0..DEGREES).rfind(|degree| {
            deviation(product, *degree, coefficients[*degree]) > NEGLIGIBLE * largest
        });
        coefficients.truncate(last.map_or(0, |last| last + 1));
        last.is_some()
    });
}

/// `(-loading)^i / i!`.
fn series(loading: f64) -> [f64; DEGREES] {
    let mut terms = [1.0; DEGREES];
    for degree in 1..DEGREES {
        terms[degree] = terms[degree - 1] * (-loading / degree as f64);
    }
    terms
}

/// Sets `values` by degree; the first is 1 already.
#[inline(always)]
fn hermite(x: &Lanes, values: &mut [Lanes]) {
    let (mut before, mut last, mut degree) = ([0.0; LANES], [1.0; LANES], 0.0);
    for value in &mut values[1..] {
        *value = lanes(
            #[inline(always)]
            |lane| x[lane] * last[lane] - degree * before[lane],
        );
        (before, last, degree) = (last, *value, degree + 1.0);
    }
}

#[inline(always)]
fn combine(coefficients: &[f64], rate: &[Lanes; DEGREES]) -> Lanes {
    let mut sum = [0.0; LANES];
    for (coefficient, rate) in coefficients.iter().zip(rate) {
        for lane in 0..LANES {
            sum[lane] += coefficient * rate[lane];
        }
    }
    sum
}

#[inline(always)]
fn systematic(polynomial: &Polynomial, rate: &[Lanes; DEGREES], mortality: &[Lanes]) -> Lanes {
    let mut sum = [0.0; LANES];
    for ([a, b, c], coefficients) in &polynomial.systematic {
        let (weight, [a, b, c]) = (
            combine(coefficients, rate),
            [&mortality[*a], &mortality[*b], &mortality[*c]],
        );
        for lane in 0..LANES {
            sum[lane] += weight[lane] * (a[lane] * b[lane] * c[lane]);
        }
    }
    sum
}
