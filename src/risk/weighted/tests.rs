use super::*;
use crate::diagnostics::Interrupt;
use crate::math::special::{normal_density, normal_quantile};
use crate::math::statistics::{Estimate, standard_deviation};
use crate::risk::LossFigures;

/// A loss in two parts, each a function of a normal of its own. The first normal is followed.
struct TwoParts([fn(f64) -> f64; 2]);

struct Drawn([fn(f64) -> f64; 2], [Column; 4]);

impl NormalSource for TwoParts {
    const PURPOSE: &'static str = "two parts";
    const OVERFLOW: &'static str = "overflow";

    fn normals(&self) -> usize {
        3
    }

    fn series(&self) -> usize {
        3
    }

    fn followed(&self) -> usize {
        1
    }

    fn nanoseconds(&self) -> f64 {
        100.0
    }

    fn scenarios(&self, _: u64, _: &str, _: u64) -> impl Responds {
        Drawn(self.0, [Column::ZERO; 4])
    }
}

impl Responds for Drawn {
    fn respond(&mut self, normals: &[Column]) -> &[Column] {
        let [total, first, second, followed] = &mut self.1;
        *followed = normals[0].clone();
        (first.0, second.0) = (normals[0].0.map(self.0[0]), normals[1].0.map(self.0[1]));
        total.0 = std::array::from_fn(|scenario| first.0[scenario] + second.0[scenario]);
        &self.1
    }
}

/// The total is normal, with a deviation of 5.
const NORMAL: TwoParts = TwoParts([|z| 3.0 * z, |z| -4.0 * z]);

/// A loss above 10 is ruin.
fn figures(
    source: &TwoParts,
    levels: &[f64],
    scenarios: usize,
    is_shifted: bool,
    seed: u64,
) -> LossFigures {
    let interrupt = &Interrupt::default();
    let sampling = Sampling {
        source,
        seed,
        interrupt,
    };
    let sieve = WeightedSieve::from_pilot(&sampling, levels, scenarios, 10.0, is_shifted).unwrap();
    let layout = WeightedSieve::layout(source, scenarios);
    let blocks =
        (0..layout.blocks()).map(|block| sieve.simulate(&sampling, &layout, block).unwrap());
    sieve.figures(&layout, levels, &blocks.collect::<Vec<_>>())
}

fn assert_near(found: Estimate, exact: f64) {
    assert!(
        (found.value - exact).abs() <= 4.0 * found.standard_error,
        "{found:?}, not {exact}"
    );
}

#[test]
fn a_normal_loss_has_its_closed_forms_at_every_level() {
    let levels = [0.0001, 0.3, 0.9, 0.995, 0.9999];
    for is_shifted in [false, true] {
        let found = figures(&NORMAL, &levels, 1_000_000, is_shifted, 1);
        for (index, level) in levels.into_iter().enumerate() {
            let normal = normal_quantile(level);
            let tail_mean = normal_density(normal) / (1.0 - level);
            for (series, deviation) in [5.0, 3.0, 4.0].into_iter().enumerate() {
                assert_near(found.risks[series][index].var, deviation * normal);
                assert_near(found.risks[series][index].cte, deviation * tail_mean);
            }
            assert_near(found.allocation(1, index)[1], 9.0 / 5.0 * tail_mean);
            assert_near(found.allocation(3, index)[1], 3.0 / 5.0 * tail_mean);
        }
        assert_near(found.moments[TOTAL][0], 0.0);
        assert_near(found.moments[TOTAL][1], 5.0);
        assert_near(found.ruin_probability, 0.022_750_13);
        for [level, loss] in found.distribution {
            assert!(
                (loss - 5.0 * normal_quantile(level)).abs()
                    < 0.04 / level.min(1.0 - level).sqrt().sqrt(),
                "{level}"
            );
        }
    }
}

#[test]
fn standard_errors_are_the_spread_over_seeds() {
    let skewed = TwoParts([|z| 2.0 * libm::exp(0.5 * z), |z| 3.0 * z]);
    let of_seed = |seed| {
        let found = figures(&skewed, &[0.995], 20_000, true, seed);
        let [total, part] = [TOTAL, 1].map(|series| found.risks[series][0]);
        let ([mean, deviation], [var_share, cte_share]) =
            (found.moments[TOTAL], found.allocation(1, 0));
        [
            total.var,
            total.cte,
            part.var,
            part.cte,
            mean,
            deviation,
            found.ruin_probability,
            var_share,
            cte_share,
        ]
    };
    let runs: Vec<_> = (0..150).map(of_seed).collect();
    for figure in 0..runs[0].len() {
        let values: Vec<f64> = runs.iter().map(|run| run[figure].value).collect();
        let variances = runs
            .iter()
            .map(|run| run[figure].standard_error * run[figure].standard_error);
        let ratio =
            (variances.sum::<f64>() / runs.len() as f64).sqrt() / standard_deviation(&values).value;
        assert!((0.82..1.22).contains(&ratio), "figure {figure}: {ratio}");
    }
}

#[test]
fn shifts_find_a_tail_on_both_sides_and_one_with_no_gradient() {
    for source in [
        NORMAL,
        TwoParts([|z| z * z, |z| 0.1 * z]),
        TwoParts([|z| 30.0 * (z - 2.2).max(0.0), |z| z]),
    ] {
        let [plain, shifted] = [false, true].map(|is_shifted| {
            figures(&source, &[0.995], 200_000, is_shifted, 2).risks[TOTAL][0].var
        });
        assert_near(plain.less(shifted), 0.0);
        assert!(
            shifted.standard_error < plain.standard_error / 10.0_f64.sqrt(),
            "{shifted:?} against {plain:?}"
        );
    }
}

#[test]
fn a_loss_that_takes_few_values_has_one_of_them_as_its_var() {
    let steps = TwoParts([|z| 1000.1 * z.round(), |_| 0.0]);
    for is_shifted in [false, true] {
        let found = figures(&steps, &[0.5, 0.9, 0.999], 50_000, is_shifted, 3);
        for (risk, steps) in found.risks[TOTAL].iter().zip([0.0, 1.0, 3.0]) {
            assert!((risk.var.value - 1000.1 * steps).abs() < 1e-4, "{risk:?}");
        }
        assert_eq!(found.risks[2][2].cte, Estimate::exact(0.0));
    }
}
