use super::*;
use crate::math::simd::{LANES, lanes};
use crate::math::small_matrix::dot;
use crate::math::special::normal_probability;

fn pairs(stated: &[(&str, &str, f64)]) -> Vec<Correlation> {
    stated
        .iter()
        .map(|(a, b, value)| ((*a).to_owned(), (*b).to_owned(), *value))
        .collect()
}

/// Higham (2002) gives 0.7607 and 0.1573 as the nearest semi-definite matrix to this one.
#[test]
fn impossible_correlations_are_refused_with_the_nearest_that_can_be_pasted_in() {
    let names = ["a", "b", "c"];
    let faults =
        Normals::correlated(&names, &pairs(&[("a", "b", 1.0), ("b", "c", 1.0)])).unwrap_err();
    let advice: Vec<Correlation> =
        serde_json::from_str(faults.listed[0].detail.split_once("that are: ").unwrap().1).unwrap();
    for (found, published) in advice.iter().zip([0.7607, 0.1573, 0.7607]) {
        assert!((found.2 - published).abs() < 0.002, "{advice:?}");
    }
    let normals = Normals::correlated(&names, &advice).unwrap();
    assert!((dot(&normals.loadings(0), &normals.loadings(2)) - advice[1].2).abs() < 1e-12);
}

#[test]
fn a_few_functions_span_a_hundred_lognormals_far_into_the_tail() {
    let loadings = |year: f64| {
        [
            0.5 * -libm::expm1(-0.02 * year),
            0.02 * -libm::expm1(-0.5 * year),
        ]
    };
    let family: Vec<_> = (0..100).map(|year| loadings(f64::from(year))).collect();
    let basis = Lognormals::spanning(
        &family
            .iter()
            .map(|member| (&member[..], 1.0))
            .collect::<Vec<_>>(),
    );
    assert!(basis.count() < 20);
    let (member, mut terms, mut features) = (loadings(37.5), Terms::default(), Features::default());
    terms.add(&[], 1.0, &basis.coefficients(&member));
    features.add(Shape::Lognormals {
        normals: vec![0, 1],
        basis,
    });
    let normals = [
        lanes(|lane| 0.6 * lane as f64 - 4.5),
        lanes(|lane| (lane % 3) as f64 - 1.0),
    ];
    let mut values = vec![[0.0; LANES]; features.count()];
    features.evaluate(&normals, &mut values);
    for (lane, found) in terms
        .series(&features, 0.0)
        .value(&values)
        .into_iter()
        .enumerate()
    {
        let exact = libm::exp(
            -dot(&member, &normals.map(|normal| normal[lane])) - dot(&member, &member) / 2.0,
        );
        assert!((found - exact).abs() < 1e-5, "{found}, not {exact}");
    }
}

#[test]
fn interpolation_follows_a_kink() {
    let staying = |years: &f64, normal: f64| {
        libm::pow((1.0 - 0.3 * libm::exp(0.5 * normal)).max(0.0), *years)
    };
    let basis = Interpolation::spanning(
        0.0,
        20,
        &(1..40).map(f64::from).collect::<Vec<_>>(),
        staying,
    );
    let normal = lanes(|lane| 0.53 * lane as f64 - 4.0);
    let mut values = vec![[0.0; LANES]; basis.count()];
    basis.evaluate(&normal, &mut values);
    for years in [1.0, 7.0, 30.0] {
        let change = |normal| staying(&years, normal) - staying(&years, 0.0);
        let coefficients = basis.coefficients(basis.nodes().map(change));
        for lane in 0..LANES {
            let found = dot(
                &coefficients,
                &values.iter().map(|values| values[lane]).collect::<Vec<_>>(),
            );
            assert!((found - change(normal[lane])).abs() < 1e-4);
        }
    }
}

#[test]
fn hazards_are_those_of_the_normal_law() {
    let normals = lanes(|lane| 0.777 * lane as f64 - 5.0);
    for (found, normal) in normal_hazards(&normals).into_iter().zip(normals) {
        assert!((found / -libm::log(normal_probability(-normal)) - 1.0).abs() < 3e-6);
    }
}
