//! Each model gives back the parameters that its deaths were drawn from.

use serde_json::json;

use super::fit;
use crate::dataset::MortalityRow;
use crate::math::random::Stream;
use crate::math::samplers::{Binomial, Poisson};
use crate::mortality::synthetic::{AGES, YEARS, assert_near, rows, steady, steady_rate};

const EXPOSURE: f64 = 1e9;
/// The cohorts with four cells or more.
const COHORTS: std::ops::RangeInclusive<i32> = 1904..=1956;

fn centred(age: u32) -> f64 {
    f64::from(age) - 74.5
}

fn level(age: u32) -> f64 {
    -3.3 + 0.1 * centred(age)
}

/// It sums to 1.
fn factor(age: u32) -> f64 {
    (1.0 - 0.04 * centred(age)) / 30.0
}

/// Three series that each sum to 0.
fn index(which: usize, year: i32) -> f64 {
    let time = f64::from(year) - 2004.5;
    [-0.02, 1e-4, -1e-5][which] * (time + 4.0 * libm::sin(time * (0.9 + which as f64)))
}

/// A wave that is odd about the middle cohort, less its trend: orthogonal to 1, `c` and `c^2`.
fn cohort_effect(cohort: i32) -> f64 {
    let offset = |cohort: i32| f64::from(cohort - 1930);
    let wave = |cohort: i32| 0.05 * libm::sin(offset(cohort) / 3.0);
    let along = |term: &dyn Fn(i32) -> f64| {
        COHORTS
            .map(|cohort| offset(cohort) * term(cohort))
            .sum::<f64>()
    };
    wave(cohort) - offset(cohort) * along(&wave) / along(&offset)
}

/// A model's true parameters, written out apart from the engine's designs.
struct Truth {
    model: &'static str,
    has_level: bool,
    factors: Vec<fn(u32) -> f64>,
    /// The first index is this times [`index`].
    scale: f64,
    cohort_factor: Option<fn(u32) -> f64>,
}

impl Truth {
    fn period(&self, which: usize, year: i32) -> f64 {
        match (which, self.has_level) {
            (0, true) => self.scale * index(0, year),
            (_, true) => index(which, year),
            (_, false) => [-3.3, 0.1, 5e-4][which] + index(which, year),
        }
    }

    fn predictor(&self, age: u32, year: i32) -> f64 {
        let terms = self
            .factors
            .iter()
            .enumerate()
            .map(|(which, factor)| factor(age) * self.period(which, year));
        f64::from(self.has_level) * level(age)
            + terms.sum::<f64>()
            + self
                .cohort_factor
                .map_or(0.0, |factor| factor(age) * cohort_effect(year - age as i32))
    }
}

fn truths() -> Vec<Truth> {
    let one: fn(u32) -> f64 = |_| 1.0;
    let truth = |model, has_level, factors: &[fn(u32) -> f64], scale, cohort_factor| Truth {
        model,
        has_level,
        factors: factors.to_vec(),
        scale,
        cohort_factor,
    };
    vec![
        truth("lee_carter", true, &[factor], 30.0, None),
        truth("lee_carter_svd", true, &[factor], 30.0, None),
        truth("lee_carter_wls", true, &[factor], 30.0, None),
        truth("renshaw_haberman", true, &[factor], 30.0, Some(one)),
        truth("apc", true, &[one], 1.0, Some(one)),
        truth("cbd", false, &[one, centred], 1.0, None),
        truth("m6", false, &[one, centred], 1.0, Some(one)),
        truth(
            "m7",
            false,
            &[one, centred, |age| {
                centred(age) * centred(age) - 899.0 / 12.0
            }],
            1.0,
            Some(one),
        ),
        truth(
            "m8",
            false,
            &[one, centred],
            1.0,
            Some(|age| 110.0 - f64::from(age)),
        ),
        truth(
            "plat",
            true,
            &[one, |age| -centred(age), |age| (-centred(age)).max(0.0)],
            1.0,
            Some(one),
        ),
    ]
}

#[test]
fn every_age_period_cohort_model_recovers_its_parameters() {
    for truth in truths() {
        let mut stream = Stream::new(3, truth.model, 0);
        let cells = rows(|age, year| {
            let odds = libm::exp(truth.predictor(age, year));
            if truth.has_level {
                return (Poisson::new(EXPOSURE * odds).sample(&mut stream), EXPOSURE);
            }
            let deaths = Binomial::new(EXPOSURE, odds / (1.0 + odds)).sample(&mut stream);
            (deaths, EXPOSURE - deaths / 2.0)
        });
        let (output, _) = fit(&cells, json!({"model": truth.model})).unwrap();
        println!("{}", truth.model);
        assert!(output.summary.converged);
        assert_near(output.summary.dispersion.unwrap(), 1.0, 0.25);
        for row in output.tables.age_parameters.unwrap() {
            assert_near(row.a.unwrap_or(level(row.age)), level(row.age), 2e-3);
            for (found, factor) in [row.b1, row.b2, row.b3].into_iter().zip(&truth.factors) {
                assert_near(found.unwrap(), factor(row.age), 1e-4);
            }
        }
        for row in output.tables.period_parameters.unwrap() {
            for (which, found) in [row.k1, row.k2, row.k3].into_iter().flatten().enumerate() {
                assert_near(
                    found,
                    truth.period(which, row.year),
                    [2e-3 * truth.scale, 2e-4, 2e-4][which],
                );
            }
        }
        let cohorts = output.tables.cohort_parameters.unwrap_or_default();
        assert_eq!(
            cohorts.len(),
            truth.cohort_factor.map_or(0, |_| COHORTS.count())
        );
        for row in cohorts {
            assert_near(row.g, cohort_effect(row.cohort), 2e-3);
        }
    }
}

#[test]
fn lee_carter_converges_where_most_ages_worsen_and_most_deaths_improve() {
    let rate = |age: u32, year: i32| {
        let slope = if age < 80 { 0.02 } else { -0.02 };
        steady_rate(age, 1990) * libm::exp(slope * f64::from(year - 2005))
    };
    let (output, _) = fit(&rows(|age, year| (1e5 * rate(age, year), 1e5)), json!({})).unwrap();
    assert!(output.summary.converged);
    for row in output.tables.age_parameters.unwrap() {
        assert_near(row.b1.unwrap(), if row.age < 80 { 0.1 } else { -0.1 }, 1e-5);
    }
    for row in output.tables.forecast {
        assert_near(row.m / rate(row.age, row.year), 1.0, 1e-5);
    }
}

#[test]
fn splines_recover_a_curved_surface_and_carry_a_plane_straight_on() {
    let curved = |age: u32, year: i32| {
        steady_rate(age, year)
            * libm::exp(0.1 * libm::sin(f64::from(year) / 6.0 + f64::from(age) / 9.0))
    };
    let mut stream = Stream::new(3, "splines", 0);
    let cells = rows(|age, year| {
        (
            Poisson::new(1e8 * curved(age, year)).sample(&mut stream),
            1e8,
        )
    });
    for row in fit(&cells, json!({"model": "p_spline"}))
        .unwrap()
        .0
        .tables
        .fitted
    {
        assert_near(row.fitted / curved(row.age, row.year), 1.0, 0.003);
    }
    let (output, _) = fit(
        &steady(),
        json!({"model": "p_spline", "options": {"degrees_of_freedom": 12}}),
    )
    .unwrap();
    assert_near(output.summary.parameters, 12.0, 1e-3);
    for row in output.tables.forecast {
        assert_near(row.m / steady_rate(row.age, row.year), 1.0, 1e-6);
    }
}

#[test]
fn the_hazard_transform_recovers_its_pair_and_caps_the_change() {
    let (alpha, beta) = (-0.02, -1e-4);
    let rate = |age: u32, year: i32| {
        (1990..year).fold(steady_rate(age, 1990), |rate, _| {
            (1.0 + alpha) * rate + beta
        })
    };
    let mut stream = Stream::new(3, "transform", 0);
    let cells = rows(|age, year| {
        (
            Poisson::new(1e12 * rate(age, year)).sample(&mut stream),
            1e12,
        )
    });
    let (output, warnings) = fit(&cells, json!({"model": "lht"})).unwrap();
    for row in output.tables.period_parameters.unwrap() {
        assert_near(row.alpha.unwrap(), alpha, 5e-5);
        assert_near(row.beta.unwrap(), beta, 2e-6);
    }
    let capped = AGES
        .filter(|age| alpha + beta / rate(*age, 2019) < -0.03)
        .count();
    assert!(capped > 0 && warnings.has("change_capped"));
    assert_eq!(output.summary.capped_ages, Some(capped));
    assert_near(
        output.tables.forecast[30].m / rate(60, 2019),
        0.97 * 0.97,
        1e-4,
    );
}

#[test]
fn the_six_factor_curve_recovers_its_decays_and_factors() {
    let decays = [0.038, 0.031];
    let factors = |year: i32| [4.0 + index(0, year), -6.0, -5.0, 9.0, -8.0, -7.0];
    let rate = |age: u32, year: i32| {
        let [first, second] = decays.map(|decay| decay * f64::from(age));
        let slope = |x: f64| (1.0 - libm::exp(-x)) / x;
        let hump = |x: f64, speed: f64| slope(x) - libm::exp(-speed * x);
        let loadings = [
            1.0,
            slope(first),
            slope(second),
            hump(first, 1.0),
            hump(second, 1.0),
            hump(first, 2.0),
        ];
        libm::exp(
            loadings
                .iter()
                .zip(factors(year))
                .map(|(loading, factor)| loading * factor)
                .sum(),
        )
    };
    // The loadings are so collinear that only exact deaths fix the factors, and only all ages the decays.
    let template = MortalityRow {
        exposure: Some(1e6),
        ..steady()[0]
    };
    let cells: Vec<MortalityRow> = YEARS
        .flat_map(|year| (1..=90).map(move |age| (age, year)))
        .map(|(age, year)| MortalityRow {
            age,
            year,
            deaths: Some(1e6 * rate(age, year)),
            ..template
        })
        .collect();
    let (output, _) = fit(&cells, json!({"model": "six_factor"})).unwrap();
    assert_eq!(
        [output.summary.decay_1, output.summary.decay_2],
        decays.map(Some)
    );
    for row in output.tables.period_parameters.unwrap() {
        for (found, expected) in [row.k1, row.k2, row.k3, row.k4, row.k5, row.k6]
            .into_iter()
            .zip(factors(row.year))
        {
            assert_near(found.unwrap(), expected, 1e-5);
        }
    }
}

#[test]
fn life_expectancy_follows_the_diagonal_or_one_year() {
    // Logistic in age, so the closure is exact.
    let rate = |age: u32, year: i32| 1.0 / (1.0 + 1.0 / steady_rate(age, year));
    let expectancy = |rate: &dyn Fn(u32) -> f64| {
        (65..120)
            .rev()
            .fold(0.0, |later, age| libm::exp(-rate(age)) * (1.0 + later))
            + 0.5
    };
    let cells = rows(|age, _| (1e5 * rate(age, 2019), 1e5));
    let (output, _) = fit(&cells, json!({})).unwrap();
    assert!(output.summary.converged);
    assert_near(
        output.summary.cohort_life_expectancy,
        expectancy(&|age| rate(age, 2019)),
        1e-7,
    );
    assert_near(
        output.tables.life_expectancy[9].central,
        output.summary.cohort_life_expectancy,
        1e-7,
    );
    let (output, _) = fit(&steady(), json!({})).unwrap();
    assert!(output.summary.cohort_life_expectancy > output.tables.life_expectancy[0].central + 1.0);
}
