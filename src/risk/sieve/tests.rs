use super::*;
use crate::diagnostics::Interrupt;
use crate::math::random::LaneStream;
use crate::math::statistics::BATCHES;
use crate::math::tail::tail_risk;
use crate::risk::LossFigures;

const LEVELS: [f64; 6] = [0.0001, 0.5, 0.9, 0.901, 0.995, 0.99999];

/// A normal part and a skewed one; or, like a few deaths, one part in whole steps and one that is 0.
struct TwoParts {
    has_few_values: bool,
}

struct Drawn {
    has_few_values: bool,
    stream: LaneStream,
    losses: [Column; 3],
}

impl Source for TwoParts {
    const PURPOSE: &'static str = "two parts";
    const OVERFLOW: &'static str = "overflow";

    fn series(&self) -> usize {
        3
    }

    fn nanoseconds(&self) -> f64 {
        100.0
    }

    fn chunks(&self, seed: u64, purpose: &str, block: u64) -> impl Chunks {
        Drawn {
            has_few_values: self.has_few_values,
            stream: LaneStream::new(seed, purpose, block),
            losses: [Column::ZERO; 3],
        }
    }
}

impl Chunks for Drawn {
    fn draw(&mut self) -> &[Column] {
        let [total, first, second] = &mut self.losses;
        self.stream.fill_normals(&mut first.0);
        self.stream.fill_normals(&mut second.0);
        for ((total, first), second) in total.0.iter_mut().zip(&mut first.0).zip(&mut second.0) {
            (*first, *second) = if self.has_few_values {
                (1e5 * (*first + 9.0).round(), 0.0)
            } else {
                (1e6 + 1e5 * *first, 3e4 * *second * *second)
            };
            *total = *first + *second;
        }
        &self.losses
    }
}

fn sampling<'a>(source: &'a TwoParts, interrupt: &'a Interrupt) -> Sampling<'a, TwoParts> {
    Sampling {
        source,
        seed: 0,
        interrupt,
    }
}

fn prepared(
    sampling: &Sampling<TwoParts>,
    levels: &[f64],
    scenarios: usize,
    margin: f64,
) -> (Sieve, Layout) {
    (
        Sieve::from_pilot(sampling, levels, scenarios, 0.0, margin).unwrap(),
        Layout::new(sampling.source, "job".to_owned(), scenarios, BATCHES),
    )
}

/// Every loss of the job, by series.
fn outcomes(source: &TwoParts, layout: &Layout) -> Vec<Vec<f64>> {
    let mut outcomes = vec![Vec::new(); source.series()];
    for block in 0..layout.blocks() {
        let mut scenarios = source.chunks(0, &layout.purpose, block as u64);
        let size = layout.scenarios_in(block);
        for start in (0..size).step_by(CHUNK) {
            for (outcomes, losses) in outcomes.iter_mut().zip(scenarios.draw()) {
                outcomes.extend(&losses.0[..CHUNK.min(size - start)]);
            }
        }
    }
    outcomes
}

const SMOOTH: TwoParts = TwoParts {
    has_few_values: false,
};

#[test]
fn tallies_give_the_figures_of_all_the_outcomes_kept_whole() {
    for (scenarios, has_few_values) in [(30_011, false), (1000, false), (30_011, true)] {
        let (source, interrupt) = (TwoParts { has_few_values }, Interrupt::default());
        let sampling = sampling(&source, &interrupt);
        let (sieve, layout) = prepared(&sampling, &LEVELS, scenarios, MARGIN);
        let whole = sieve.merge(&sieve.simulate_all(&sampling, &layout).unwrap());
        let outcomes = outcomes(&source, &layout);
        assert_eq!(whole.count, scenarios);
        let close =
            |found: f64, exact: f64| assert!((found - exact).abs() < 1e-4, "{found}, not {exact}");
        for (series, outcomes) in outcomes.iter().enumerate() {
            let (found, exact) = (sieve.moments(&whole, series), Moments::of(outcomes));
            close(found.mean, exact.mean);
            close(
                found.standard_deviation().standard_error,
                exact.standard_deviation().standard_error,
            );
            for level in LEVELS {
                let found = sieve.ranking(&whole, series).risk(level).unwrap();
                let exact = tail_risk(&mut outcomes.clone(), level);
                assert_eq!(found.var, exact.var);
                close(found.cte.value, exact.cte.value);
                close(found.cte.standard_error, exact.cte.standard_error);
            }
        }
        let mut order: Vec<usize> = (0..whole.count).collect();
        order.sort_by(|a, b| outcomes[TOTAL][*a].total_cmp(&outcomes[TOTAL][*b]));
        for level in LEVELS {
            let tail = &order[crate::math::tail::Ranks::new(whole.count, level).var - 1..];
            for (found, part) in sieve
                .ranking(&whole, TOTAL)
                .tail_means(level)
                .unwrap()
                .into_iter()
                .zip(&outcomes[1..])
            {
                close(
                    found,
                    tail.iter().map(|scenario| part[*scenario]).sum::<f64>() / tail.len() as f64,
                );
            }
        }
    }
}

#[test]
fn brackets_that_miss_are_widened_and_give_the_same_figures() {
    let interrupt = Interrupt::default();
    let sampling = sampling(&SMOOTH, &interrupt);
    let [expected, found] = [MARGIN, 0.0].map(|margin| {
        let (sieve, layout) = prepared(&sampling, &LEVELS, 100_000, margin);
        let blocks = sieve.simulate_all(&sampling, &layout).unwrap();
        let median = sieve.ranking(&sieve.merge(&blocks), TOTAL).risk(0.5);
        assert_eq!(median.is_some(), margin > 0.0);
        LossFigures::new(&sampling, &sieve, &layout, &LEVELS, blocks).unwrap()
    });
    for (found, expected) in found.risks[TOTAL].iter().zip(&expected.risks[TOTAL]) {
        assert_eq!(found.var, expected.var);
        assert!((found.cte.value - expected.cte.value).abs() < 1e-4);
    }
}

#[test]
fn a_block_of_a_large_job_keeps_few_outcomes_even_at_the_median() {
    let interrupt = Interrupt::default();
    let sampling = sampling(&SMOOTH, &interrupt);
    let (sieve, layout) = prepared(&sampling, &[0.5], 20_000_000, MARGIN);
    let block = sieve.simulate(&sampling, &layout, 0).unwrap();
    assert!(
        block
            .tails
            .iter()
            .all(|tail| tail.kept.len() < block.count / 80)
    );
    assert!(sieve.ranking(&block, TOTAL).var(0.5).is_some());
}
