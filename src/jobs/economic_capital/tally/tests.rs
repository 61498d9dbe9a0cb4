use serde_json::{Value, json};

use super::*;
use crate::diagnostics::Warnings;
use crate::jobs::economic_capital::finish::finish;
use crate::jobs::economic_capital::plan::Plan;
use crate::jobs::economic_capital::tests::{insurer, planned};
use crate::math::tail::tail_risk;

const LEVELS: [f64; 6] = [0.0001, 0.5, 0.9, 0.901, 0.995, 0.99999];

fn plan(mut changes: Value) -> Plan {
    changes["levels"] = json!(LEVELS);
    planned(&insurer(changes)).1
}

fn blocks(plan: &Plan) -> Vec<Tally> {
    plan.sieve
        .simulate_all(&plan.model, &plan.layout, &Run::default())
        .unwrap()
}

/// Every loss of the job, by series.
fn outcomes(plan: &Plan) -> Vec<Vec<f64>> {
    let mut outcomes = vec![Vec::new(); plan.model.series()];
    for block in 0..plan.layout.blocks() {
        let mut scenarios = Scenarios::new(&plan.model, 0, &plan.layout.purpose, block as u64);
        let size = plan.layout.scenarios_in(block);
        for start in (0..size).step_by(CHUNK) {
            for (outcomes, losses) in outcomes.iter_mut().zip(scenarios.draw()) {
                outcomes.extend(&losses.0[..CHUNK.min(size - start)]);
            }
        }
    }
    outcomes
}

#[test]
fn tallies_give_the_figures_of_all_the_outcomes_kept_whole() {
    let few_values = json!({
        "portfolio": {"policies": [{"product": "term", "age": 60, "term": 1, "benefit": 1e5, "count": 900}]},
        "mortality_risk": "deterministic",
        "assets": {"bonds": [{"maturity": 1, "weight": 1}]},
    });
    for changes in [
        json!({"simulations": 30_011}),
        json!({"simulations": 1000}),
        few_values,
    ] {
        let plan = plan(changes);
        let (whole, outcomes) = (plan.sieve.merge(&blocks(&plan)), outcomes(&plan));
        assert_eq!(whole.count, plan.simulations);
        let close =
            |found: f64, exact: f64| assert!((found - exact).abs() < 1e-4, "{found}, not {exact}");
        for (series, outcomes) in outcomes.iter().enumerate() {
            let (found, exact) = (plan.sieve.moments(&whole, series), Moments::of(outcomes));
            close(found.mean, exact.mean);
            close(
                found.standard_deviation().standard_error,
                exact.standard_deviation().standard_error,
            );
            for level in LEVELS {
                let found = plan.sieve.ranking(&whole, series).risk(level).unwrap();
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
            for (found, part) in plan
                .sieve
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
    let (mut plan, run) = (plan(json!({})), Run::default());
    let risks = |plan: &Plan| {
        finish(plan, blocks(plan), &run, &mut Warnings::default())
            .unwrap()
            .tables
            .risk
    };
    let expected = risks(&plan);
    plan.sieve = Sieve::from_pilot(&plan.model, &LEVELS, plan.simulations, 0.0, 0.0, &run).unwrap();
    assert!(
        plan.sieve
            .ranking(&plan.sieve.merge(&blocks(&plan)), TOTAL)
            .risk(0.5)
            .is_none()
    );
    for (found, expected) in risks(&plan).iter().zip(expected) {
        assert_eq!((found.var, found.var_se), (expected.var, expected.var_se));
        assert!((found.cte - expected.cte).abs() < 1e-4);
    }
}

#[test]
fn a_block_of_a_large_job_keeps_few_outcomes_even_at_the_median() {
    let plan = planned(&insurer(
        json!({"simulations": 20_000_000, "levels": [0.5]}),
    ))
    .1;
    let block = plan
        .sieve
        .simulate(&plan.model, &plan.layout, &Run::default(), 0)
        .unwrap();
    assert!(
        block
            .tails
            .iter()
            .all(|tail| tail.kept.len() < block.count / 80)
    );
    assert!(plan.sieve.ranking(&block, TOTAL).var(0.5).is_some());
}
