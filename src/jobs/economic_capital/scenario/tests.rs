use serde_json::{Value, json};

use super::binomial::{AgeShocks, Group, Sampler};
use super::*;
use crate::dataset::Datasets;
use crate::diagnostics::Warnings;
use crate::frame::testing::run_kind;
use crate::jobs::economic_capital::EconomicCapital;
use crate::jobs::economic_capital::params::Params;
use crate::jobs::economic_capital::tests::{insurer, planned};
use crate::market::{Curve, Vasicek};
use crate::math::random::Stream;
use crate::math::simd::at_every_level;
use crate::math::slices::add_scaled;
use crate::math::statistics::{mean, standard_deviation};
use crate::mortality::forward::{Loadings, YearLoadings};
use crate::policy::{
    Discounts, Lives, PresentValues, PricedBook, Strands, SurvivalCurves, TimeGrid,
};

/// Twelve policies of any product, new or in force, in three lines, with lapses and expenses.
fn random_insurer(seed: u64) -> Value {
    let mut stream = Stream::new(seed, "books", 0);
    let mut below = |count| stream.below(count);
    let mut policy = |_| {
        let product = [
            "term",
            "whole_life",
            "endowment",
            "pure_endowment",
            "annuity",
        ][below(5)];
        let mut policy = json!({
            "product": product, "line": below(3).to_string(), "age": 20 + below(75), "duration": below(5),
            "benefit": 1000 * (1 + below(200)), "premium": below(3000), "count": 1 + below(500),
            "escalation": below(3) as f64 / 100.0,
        });
        match product {
            "annuity" => policy["deferral"] = json!(below(20)),
            "whole_life" => policy["premium_frequency"] = json!(12),
            _ => policy["term"] = json!(5 + below(30)),
        }
        policy
    };
    let mut params = insurer(json!({
        "portfolio": {"policies": (0..12).map(&mut policy).collect::<Vec<_>>()},
        "assumptions": {"all": {"lapse": [0.06, 0.03], "surrender": {"premiums_paid": [0.8]}, "expenses": {"yearly": 60, "claim": 150}}},
        "deaths": "expected",
        "simulations": 1000,
    }));
    if seed % 3 == 2 {
        params["market"]["rates"] =
            json!({"vasicek": {"r0": 0.03, "speed": 0.02, "mean": 0.06, "volatility": 0.01}});
    }
    if seed % 2 == 1 {
        params["mortality_risk"]["forward"] = json!({
            "slope": {"k": 0.002, "c": 0.068, "d": -10.1114, "a": 63.0506, "b": 0.0118},
            "twist": {"k": -0.2442, "c": 0.0765, "d1": -17.8069, "d2": -12.8102, "m": 0.0037},
        });
    }
    params
}

fn vasicek(params: &Params) -> Vasicek {
    let Curve::Vasicek(rates) = params.market.rates else {
        panic!("these tests have Vasicek rates");
    };
    rates
}

/// By line and scenario, the liabilities at the year end: each term revalued on its own date and its lives' new survival.
fn row_by_row(mut params: Params, shocks: &Shocks) -> Vec<Vec<f64>> {
    let (datasets, warnings, rates) = (
        Datasets::default(),
        &mut Warnings::default(),
        vasicek(&params),
    );
    let book = params
        .portfolio
        .resolve(
            "portfolio",
            &mut params.step,
            &params.assumptions,
            &datasets,
        )
        .unwrap();
    let lives = Lives::on(
        &book,
        &params
            .mortality
            .resolve(&datasets, &Default::default(), warnings)
            .unwrap(),
        warnings,
    )
    .unwrap();
    let discounts = Discounts::new(lives.grid(&book), &book, |years| {
        Ok(rates.discount_factor(years))
    })
    .unwrap();
    let priced = PricedBook::new(&book, &params.assumptions, &lives, &discounts, warnings).unwrap();
    let (grid, loadings) = (
        priced.grid,
        YearLoadings::new(&params.mortality_risk, [0, 250]),
    );
    let (mut values, mut curves) = (
        vec![vec![0.0; CHUNK]; book.lines().len()],
        SurvivalCurves::new(&lives, grid),
    );
    // By year, the logarithms of each scenario's factor on an age's survival, and on a payment's value today.
    let survival = |age: u32| -> Vec<Vec<f64>> {
        let change = |loadings: &Loadings, scenario: usize| {
            loadings
                .iter()
                .zip(&shocks.mortality)
                .map(|(g, e)| -g * e.0[scenario] - g * g / 2.0)
                .sum()
        };
        let years = loadings.by_date(age).into_iter().take(grid.years + 2);
        years
            .map(|loadings| {
                (0..CHUNK)
                    .map(|scenario| change(&loadings, scenario))
                    .collect()
            })
            .collect()
    };
    let growth = |date: usize| -> Vec<f64> {
        let time = grid.time(date).max(1.0);
        let (bond, today) = (rates.bond(time - 1.0), rates.discount_factor(time));
        let rate = |shock: &f64| rates.real_step(1.0).next(rates.r0, *shock);
        shocks
            .rate
            .0
            .iter()
            .map(|shock| bond.price(rate(shock)) / today)
            .collect()
    };
    let growths: Vec<_> = (0..=grid.dates()).map(growth).collect();
    for group in priced.groups() {
        let mut strands = Strands::new(PresentValues::new(&priced.schedule(group), &discounts));
        for point in priced.points(group) {
            let ages = [
                Some(book.contracts()[book.terms_of(point.index())].age),
                book.dating_of(point.index()).second_age,
            ];
            let changes = ages.map(|age| age.map(survival));
            strands.for_each(&curves.of(point), true, |strand| {
                for ((date, whole), later) in strand.terms().zip(
                    strand
                        .paid_later()
                        .chain(std::iter::repeat(Default::default())),
                ) {
                    let due = if date == 0 {
                        0.0
                    } else {
                        (whole - later).of(point.holding)
                    };
                    let alive_at = [strand.first_alive_at.unwrap_or(date), date];
                    let mut logarithms = vec![0.0; CHUNK];
                    for life in (0..2).filter(|life| strand.who.lives()[*life]) {
                        for (year, share) in TimeGrid::whole_years(grid.time(alive_at[life])) {
                            add_scaled(
                                &mut logarithms,
                                share,
                                &changes[life].as_ref().unwrap()[year],
                            );
                        }
                    }
                    for (scenario, value) in values[group.line].iter_mut().enumerate() {
                        let paid = due * growths[date][scenario]
                            + later.of(point.holding) * growths[date + 1][scenario];
                        *value += paid * libm::exp(logarithms[scenario]);
                    }
                }
            });
        }
    }
    values
}

/// The worst error of any line in a chunk, in its standard deviations, and how many lines are revalued in full.
fn compare(params: &Value) -> (f64, usize) {
    let (params, model) = planned(params);
    let mut scenarios = Scenarios::new(&model, 1, "test", 0);
    scenarios.draw();
    let mut worst: f64 = 0.0;
    for (exact, found) in row_by_row(params, &scenarios.shocks)
        .iter()
        .zip(&scenarios.liabilities)
    {
        let deviation = standard_deviation(exact).value;
        for scenario in 0..CHUNK {
            let error = found.market.0[scenario] + found.systematic.0[scenario] - exact[scenario];
            worst = worst.max(error.abs() / deviation);
        }
    }
    (
        worst,
        scenarios
            .polynomials
            .iter()
            .filter(|line| line.is_none())
            .count(),
    )
}

#[test]
fn the_expansion_agrees_with_full_revaluation_on_random_books() {
    for seed in 0..24 {
        let (error, lines_in_full) = compare(&random_insurer(seed));
        assert!(
            error < 1e-4 && lines_in_full == 0,
            "book {seed}: {error}, {lines_in_full}"
        );
    }
}

#[test]
fn moving_months_to_whole_years_keeps_every_scenario_close_to_the_monthly_one() {
    let mut params = random_insurer(0);
    params["portfolio"]["policies"] = json!([
        {"line": "pensions", "product": "annuity", "age": 72, "duration_months": 29, "frequency": 12, "guarantee": 10, "second_age": 66, "reversion": 0.6, "benefit": 1e4},
        {"line": "deferred", "product": "annuity", "age": 58, "duration_months": 55, "deferral": 11, "premium": 9e4, "frequency": 4, "guarantee": 5, "second_age": 61, "reversion": 0.5, "benefit": 1e4},
        {"line": "estate", "product": "whole_life", "age": 68, "duration_months": 100, "premium": 6e3, "second_age": 66, "joint": "last_death", "benefit": 3e5},
        {"line": "cover", "product": "term", "issue_age": 50, "duration_months": -5, "term": 20, "premium_frequency": 12, "premium": 2e3, "benefit": 3e5},
    ]);
    params["assumptions"]["all"]["reinsurance"] = json!({"share": 0.4, "rate": 1.1});
    let (error, lines_in_full) = compare(&params);
    // A VaR at 99.5% is 2.6 standard deviations, so this is under 0.5% of one, in the worst of all scenarios.
    assert!(
        error < 0.013 && lines_in_full == 0,
        "{error}, {lines_in_full}"
    );
}

#[test]
fn a_volatility_too_large_for_the_expansion_brings_full_revaluation() {
    let mut params = random_insurer(1);
    params["market"]["rates"]["vasicek"] =
        json!({"r0": 0.1, "speed": 0.1, "mean": 0.3, "volatility": 0.07});
    params["mortality_risk"]["forward"]["slope"]["k"] = json!(0.2);
    let (error, lines_in_full) = compare(&params);
    assert!(
        error < 1e-10 && lines_in_full == 3,
        "{error}, {lines_in_full}"
    );
}

#[test]
fn every_way_of_valuing_and_of_drawing_deaths_gives_the_same_bits_at_every_simd_level() {
    let mut in_full = random_insurer(1);
    in_full["mortality_risk"]["forward"]["slope"]["k"] = json!(0.2);
    for (mut params, deaths) in [
        (random_insurer(0), "binomial"),
        (random_insurer(3), "hybrid"),
        (in_full, "hybrid"),
    ] {
        params["deaths"] = json!(deaths);
        for (row, count) in [1, 1, 1_000_000].into_iter().enumerate() {
            params["portfolio"]["policies"][row]["count"] = json!(count);
        }
        let outcomes = at_every_level(|| {
            let (output, _) =
                run_kind::<EconomicCapital>(params.clone(), &Datasets::default(), 1).unwrap();
            json!([output.summary, output.tables]).to_string()
        });
        assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]));
    }
}

#[test]
fn every_way_of_drawing_deaths_is_binomial_in_each_scenario() {
    // Even scenarios have their hazard cut to below 0, and odd ones have it raised by half.
    let shocks = Shocks::none();
    for (rows, count, hazard) in [
        (40, 1.0, 0.3),
        (2, 7.0, 0.05),
        (1, 1.0, 2.0),
        (1, 30.0, 0.2),
        (1, 1e6, 1e-4),
        (1, 900.0, 0.4),
    ] {
        let group = Group {
            hazard,
            count,
            at_risk: vec![[1.0, 0.0, 0.0]; rows],
        };
        let shifts = Column(std::array::from_fn(|scenario| {
            hazard * [-1.5, 0.5][scenario % 2]
        }));
        let age = AgeShocks {
            shocks: &shocks,
            shifts: &shifts,
            largest_shift: 0.7 * hazard,
        };
        let (mut sampler, mut deaths) = (Sampler::new(1, "test", 0), Vec::new());
        for _ in 0..200 {
            let mut claims = Column::ZERO;
            sampler.add_claims(&group, &age, &mut claims);
            assert!(claims.0.iter().step_by(2).all(|deaths| *deaths == 0.0));
            deaths.extend(claims.0.iter().skip(1).step_by(2));
        }
        let (lives, probability) = (rows as f64 * count, -libm::expm1(-1.5 * hazard));
        let deviation = (lives * probability * (1.0 - probability)).sqrt();
        for (found, exact) in [
            (mean(&deaths), lives * probability),
            (standard_deviation(&deaths), deviation),
        ] {
            assert!(
                (found.value - exact).abs() < 4.0 * found.standard_error,
                "{count}: {found:?}, not {exact}"
            );
        }
    }
}

#[test]
fn a_death_frees_the_reserve_of_its_own_scenario() {
    // For one pensioner, expected deaths value `M(1)` times a survivor's reserve, which a death frees.
    let portfolio = json!({"policies": [{"product": "annuity", "age": 90, "timing": "arrears", "benefit": 1000}]});
    let (params, model) = planned(&insurer(
        json!({"portfolio": portfolio, "simulations": 1000}),
    ));
    let mut scenarios = Scenarios::new(&model, 1, "test", 0);
    let random = scenarios.draw()[FIRST_LINE - 1].clone();
    let expected = &row_by_row(params, &scenarios.shocks)[0];
    let left: Vec<f64> = (0..CHUNK)
        .map(|scenario| 1.0 + random.0[scenario] / model.discount / expected[scenario])
        .collect();
    let dead = left.iter().filter(|share| share.abs() < 0.02).count();
    assert!(
        dead > 20 && dead + left.iter().filter(|share| **share > 1.0).count() == CHUNK,
        "{dead}"
    );
}
