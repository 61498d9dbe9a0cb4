//! The fast path against the method as the manual words it: one policy, one holding and one payment at a time.

use serde_json::{Value, json};

use super::{insurer, model_of, rates_of};
use crate::dataset::Datasets;
use crate::diagnostics::Warnings;
use crate::jobs::economic_capital::output::Driver;
use crate::jobs::economic_capital::params::Params;
use crate::market::{ByFactor, Measure, ResolvedHullWhite};
use crate::math::random::{LaneStream, Stream};
use crate::math::small_matrix::dot;
use crate::math::special::normal_probability;
use crate::math::statistics::standard_deviation;
use crate::mortality::forward::YearLoadings;
use crate::policy::tests::plain::Plain;
use crate::risk::factors::Normals;
use crate::risk::{Column, NormalSource, Responds, TOTAL};

const LAST_AGE: i32 = 104;
/// In this seed's balance sheet rates do not move.
const STILL_RATES: u64 = 6;

fn death_probability(age: i32) -> f64 {
    if age < LAST_AGE {
        0.002 + 3e-6 * libm::pow(1.12, f64::from(age))
    } else {
        1.0
    }
}

/// Policies of every shape, and holdings of every class. An odd seed has reinsurance, and no risk of mortality, since
/// the plain method would move the reinsurer's rates with it.
fn random_insurer(seed: u64) -> Value {
    let mut stream = Stream::new(seed, "balance sheets", 0);
    let mut below = |count: usize| stream.below(count);
    let is_reinsured = seed % 2 == 1;
    let mut policies = Vec::new();
    for product in [
        "term",
        "term",
        "whole_life",
        "endowment",
        "pure_endowment",
        "annuity",
        "annuity",
        "annuity",
    ] {
        let age = 35 + below(35);
        let mut policy = json!({
            "product": product, "line": below(2).to_string(), "age": age, "duration_months": 1 + below(60), "escalation": 0,
            "benefit": 1000 * (20 + below(200)), "premium": 500 + below(3000), "premium_term": 6, "count": 1 + below(50),
            "premium_frequency": ([1, 12][below(2)]),
        });
        let has_second_life = below(2) == 0;
        if product == "annuity" {
            let deferral = if is_reinsured { 0 } else { 7 * below(2) };
            (policy["deferral"], policy["premium_term"]) = (json!(deferral), json!(deferral));
            (policy["guarantee"], policy["frequency"]) = (json!(10 * below(2)), json!(12));
            policy["benefit"] = json!(1000 * (5 + below(10)));
            policy["premium"] = json!(500 * deferral);
        } else if product != "whole_life" {
            policy["term"] = json!(6 + below(25));
        }
        if has_second_life {
            policy["second_age"] = json!(age - 5 - below(3));
            match product {
                "annuity" => policy["reversion"] = json!(0.6),
                _ => policy["joint"] = json!(["first_death", "last_death"][below(2)]),
            }
        }
        policies.push(policy);
    }
    let mut holdings = vec![
        json!({"asset": "swap", "nominal": 1e6 * (below(9) as f64 - 4.5), "coupon": 0.03, "maturity": 25.3, "foreign": below(2) == 0}),
        json!({"asset": "equity", "market_value": 1e5 * below(20) as f64, "foreign": below(2) == 0}),
        json!({"asset": "property", "market_value": 1e5 * below(20) as f64, "foreign": below(2) == 0}),
        json!({"asset": "cash", "market_value": 1e6, "foreign": below(2) == 0}),
    ];
    holdings.extend((0..10).map(|_| json!({
        "nominal": 1e5 * (1 + below(30)) as f64, "coupon": 0.01 * below(6) as f64, "frequency": ([1, 2, 4][below(3)]),
        "maturity": 0.1 + 0.037 * below(800) as f64, "spread": 0.003 * below(8) as f64, "foreign": below(4) == 0,
        "sector": (["government", "covered", "corporate"][below(3)]), "rating": (["AAA", "A", "BBB", "BB", "unrated"][below(5)]),
    })));
    let mut params = insurer(json!({
        "portfolio": {"policies": policies},
        "mortality": {"all": {"rates": {"first_age": 0, "qx": (0..=LAST_AGE).map(death_probability).collect::<Vec<_>>()}}},
        "assumptions": {"all": {
            // A rate of 1 leaves nobody on today's basis, but some in half the scenarios.
            "lapse": if seed == 2 { json!([0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 1, 0.05]) } else { json!([0.12, 0.08, 0.04]) },
            "surrender": {"benefit": [0.02]}, "commission": [0.5, 0.03],
            "expenses": {"yearly": 400, "claim": 3000, "inflation": 0.025},
        }},
        "assets": {"holdings": holdings},
        "mortality_risk": {"forward": {"slope": {"k": 0.0004, "c": 0.093, "d": -9.38, "a": 20.9, "b": 0.0088}}},
        "deaths": "expected",
    }));
    params["market"]["credit"]["default_rates"] =
        json!({"AAA": 0, "A": 0, "BBB": 0, "BB": 0, "unrated": 0});
    if is_reinsured {
        params["assumptions"]["all"]["reinsurance"] =
            json!({"share": 0.7, "retention": 8000, "rate": 1.1});
        params["mortality_risk"] = json!("deterministic");
        params["life_risk"]["catastrophe"] = Value::Null;
    } else if seed == STILL_RATES {
        for factor in 0..3 {
            params["market"]["rates"]["hull_white"]["factors"][factor]["volatility"] = json!(0);
        }
    } else if seed == 4 {
        params["mortality_risk"]["forward"]["twist"] =
            json!({"k": -0.2442, "c": 0.0765, "d1": -17.8069, "d2": -12.8102, "m": 0.0037});
    }
    params
}

/// One scenario, in which the risks after the driver `last` are off.
struct Year<'a> {
    stated: &'a Value,
    rates: &'a ResolvedHullWhite,
    names: &'a Normals,
    normals: Vec<f64>,
    /// It is `None` for today's balance sheet.
    last: Option<Driver>,
}

impl Year<'_> {
    fn normal(&self, name: &str, driver: Driver) -> Option<f64> {
        Some(
            self.normals[self
                .names
                .place(name)
                .filter(|_| Some(driver) <= self.last)?],
        )
    }

    fn number(&self, pointer: &str) -> f64 {
        self.stated
            .pointer(pointer)
            .and_then(Value::as_f64)
            .unwrap()
    }

    fn lognormal(&self, name: &str, driver: Driver, volatility: f64) -> f64 {
        self.normal(name, driver).map_or(1.0, |normal| {
            libm::exp(volatility * normal - volatility * volatility / 2.0)
        })
    }

    fn jump(&self, name: &str, driver: Driver) -> f64 {
        self.normal(name, driver).map_or(0.0, |normal| {
            let [probability, mean] = ["probability", "mean"]
                .map(|field| self.number(&format!("/life_risk/{name}/{field}")));
            mean * libm::log(probability / normal_probability(-normal)).max(0.0)
        })
    }

    /// The step's normals follow the named ones and one further normal for each factor.
    fn price(&self, time: f64) -> f64 {
        let (rates, model) = (self.rates, &self.rates.factors);
        if time <= 1.0 || self.last.is_none() {
            return libm::exp(rates.curve.log_price(time));
        }
        let normals = &self.normals[self.names.named() + model.count()..][..model.count()];
        let (drift, noise) = (
            model.drift(Measure::RealWorld, 0.0, 1.0),
            model.noise_factor(1.0),
        );
        let state: ByFactor =
            std::array::from_fn(|factor| drift[factor] + dot(&noise[factor], normals));
        self.price(1.0) * rates.bond(1.0, time - 1.0).price(&state)
    }

    fn policy(
        &self,
        policy: &Value,
        params: &Params,
        loadings: &YearLoadings,
        prices: &[f64],
    ) -> f64 {
        let mut shocks = Vec::from_iter(self.normal("mortality", Driver::SystematicMortality));
        shocks.extend(
            self.normals[self.names.named() + 2 * self.rates.factors.count()..]
                .iter()
                .take(5 * shocks.len()),
        );
        let ages: Vec<i32> = ["age", "second_age"]
            .iter()
            .filter_map(|life| Some(policy[life].as_i64()? as i32))
            .collect();
        let log_ratios = |age: &i32| -> Vec<f64> {
            let by_date = loadings.by_date(*age as u32).into_iter();
            by_date
                .map(|g| {
                    g.iter()
                        .zip(&shocks)
                        .map(|(g, e)| -g * e - g * g / 2.0)
                        .sum()
                })
                .collect()
        };
        let (ratios, catastrophe) = (
            ages.iter().map(log_ratios).collect::<Vec<_>>(),
            self.jump("catastrophe", Driver::Catastrophe),
        );
        let rates = |attained: i32, _, year: i32| {
            let ratios = &ratios[usize::from(attained - year < ages[0])];
            let added = ratios[year as usize] - ratios[year as usize + 1]
                + if year == 0 { catastrophe } else { 0.0 };
            1.0 - (1.0 - death_probability(attained)) * libm::exp(-added)
        };
        let (mut office, life) = (
            params.assumptions.entries().next().unwrap().clone(),
            params.life_risk(),
        );
        let lapses = self.lognormal("lapse", Driver::Lapse, life.lapse.unwrap().volatility);
        office
            .lapse
            .iter_mut()
            .flatten()
            .for_each(|rate| *rate = (*rate * lapses).min(1.0));
        let expenses = self.lognormal("expense", Driver::Expense, life.expense.unwrap().volatility);
        (office.expenses.yearly, office.expenses.claim) = (
            office.expenses.yearly * expenses,
            office.expenses.claim * expenses,
        );
        office.expenses.inflation += life.expense.unwrap().inflation_volatility
            * self.normal("inflation", Driver::Expense).unwrap_or(0.0);
        let value = dot(
            &Plain::new(policy, &json!(office), &rates, false).net_flows([0.0; 2]),
            prices,
        );
        let leaving = if policy["deferral"] == 0 {
            0.0
        } else {
            self.jump("mass_lapse", Driver::Lapse).min(1.0)
        };
        policy["count"].as_f64().unwrap()
            * (value + leaving * (0.02 * policy["benefit"].as_f64().unwrap() - value))
    }

    fn holding(&self, holding: &crate::assets::Holding) -> f64 {
        let value = match holding.class.name() {
            name @ ("equity" | "property") => {
                let driver = if name == "equity" {
                    Driver::Equity
                } else {
                    Driver::Property
                };
                let [drift, volatility] = ["drift", "volatility"]
                    .map(|field| self.number(&format!("/market/{name}/{field}")));
                let growth =
                    self.price(1.0) * libm::exp(drift) * self.lognormal(name, driver, volatility);
                holding.market_value * self.normal(name, driver).map_or(1.0, |_| growth)
            }
            _ if self.last.is_none() => holding.market_value,
            _ => {
                let rise = (self.lognormal("spread", Driver::Spread, 0.5) - 1.0)
                    / libm::expm1(0.5 * 2.575_829_3 - 0.125);
                let widening = if holding.has_credit_risk() {
                    crate::assets::WIDENING[holding.rating]
                } else {
                    0.0
                };
                let spread = holding.spread + widening * rise;
                let flows = holding.flows().map(|flow| {
                    flow.amount
                        * self.price(flow.time)
                        * libm::exp(-spread * (flow.time - 1.0).max(0.0))
                });
                holding.cash() + flows.sum::<f64>()
            }
        };
        value
            * if holding.foreign {
                self.lognormal(
                    "currency",
                    Driver::Currency,
                    self.number("/market/currency/volatility"),
                )
            } else {
                1.0
            }
    }
}

#[test]
fn every_driver_is_what_a_plain_full_revaluation_gives() {
    let mut misses = Vec::<String>::new();
    for seed in 0..=STILL_RATES {
        let stated = random_insurer(seed);
        let (params, model) = model_of(&stated);
        let (rates, loadings) = (
            rates_of(&params),
            YearLoadings::new(&params.mortality_risk, [20, 190]),
        );
        let assets = params
            .assets
            .holdings()
            .unwrap()
            .resolve(&rates.curve, &Datasets::default(), &mut Warnings::default())
            .unwrap();
        let (mut independent, mut normals) = (
            vec![Column::ZERO; model.normals()],
            vec![Column::ZERO; model.normals.count()],
        );
        let mut stream = LaneStream::new(seed, "scenarios", 0);
        // The first scenarios are wider than real ones, so that each has some risk far out.
        for column in &mut independent {
            stream.fill_normals(&mut column.0);
            column.0[..8].iter_mut().for_each(|normal| *normal *= 1.5);
        }
        model.normals.fill(&independent, &mut normals);
        let fast = model.scenarios(0, "test", 0).respond(&independent).to_vec();
        let deviation = |series: usize| standard_deviation(&fast[series].0).value;
        for scenario in 0..8 {
            let deficit = |last| {
                let normals = normals.iter().map(|column| column.0[scenario]).collect();
                let year = Year {
                    stated: &stated,
                    rates: &rates,
                    names: &model.normals,
                    normals,
                    last,
                };
                let prices: Vec<f64> = (0..12 * 90)
                    .map(|month| year.price(f64::from(month) / 12.0))
                    .collect();
                let policies = stated["portfolio"]["policies"].as_array().unwrap().iter();
                policies
                    .map(|policy| year.policy(policy, &params, &loadings, &prices))
                    .sum::<f64>()
                    - assets
                        .holdings
                        .iter()
                        .map(|holding| year.holding(holding))
                        .sum::<f64>()
            };
            let mut before = deficit(None);
            for (driver, series) in model.drivers.iter().zip(TOTAL + 1..) {
                let (after, found) = (deficit(Some(*driver)), fast[series].0[scenario]);
                // The fast path moves payments to whole years. A death benefit's response to rates then takes the survival
                // of its year's start, which puts its response to mortality out by up to 1% for each deviation of rates.
                let is_mixed = *driver == Driver::SystematicMortality && seed != STILL_RATES;
                let share = if is_mixed { 0.015 } else { 0.003 };
                let allowed = share * (deviation(series) + found.abs()) + 1e-4 * deviation(TOTAL);
                let exact = after - before;
                misses.extend(((exact - found).abs() > allowed).then(|| {
                    format!("seed {seed}, scenario {scenario}, {driver:?}: {found}, not {exact} within {allowed}")
                }));
                before = after;
            }
        }
        assert!(
            model.worst_error < 0.005 * deviation(TOTAL),
            "seed {seed}: {}",
            model.worst_error / deviation(TOTAL)
        );
    }
    assert_eq!(misses, Vec::<String>::new());
}
