use super::*;
use crate::market::history::testing::monthly_market;
use crate::math::random::Stream;

const TRUTH: Vasicek = Vasicek {
    r0: 0.0,
    speed: 0.3,
    mean: 0.01,
    volatility: 0.012,
    risk_price: -0.4,
};

/// A century of months, in which rates are often negative.
fn simulated() -> Datasets {
    with_long_yields_raised(0.0)
}

fn with_long_yields_raised(rise: f64) -> Datasets {
    let (step, mut stream) = (TRUTH.real_step(MONTH), Stream::new(1, "history", 0));
    let mut columns = [
        ("1Y", Some(1.0)),
        ("5Y", Some(5.0)),
        ("30Y", Some(30.0)),
        ("INDEX", None),
    ]
    .map(|(name, tenor)| (name, tenor, Vec::new()));
    let (mut rate, mut index) = (TRUTH.r0, 100.0);
    for _ in 0..1200 {
        let shock = stream.normal();
        rate = step.next(rate, shock);
        index *=
            libm::exp(0.05 * MONTH + 0.2 * MONTH.sqrt() * (0.8 * stream.normal() - 0.6 * shock));
        for (_, tenor, values) in &mut columns {
            let seen = |tenor| {
                libm::expm1(0.001 * stream.normal() - TRUTH.bond(tenor).log_price(rate) / tenor)
            };
            values.push(tenor.map_or(index, seen));
        }
    }
    columns[2].2.iter_mut().for_each(|long| *long += rise);
    monthly_market(&columns)
}

fn request(equity: &str) -> VasicekFit {
    VasicekFit {
        dataset: "market".into(),
        equity: Some(equity.into()),
        yields: None,
        dates: None,
    }
}

#[test]
fn known_parameters_are_recovered_from_a_simulated_history() {
    let (mut request, mut warnings) = (request("INDEX"), Warnings::default());
    let fitted = request
        .fit(&simulated(), &Interrupt::default(), &mut warnings)
        .unwrap();
    assert_eq!(request.yields.unwrap(), ["1Y", "5Y"]);
    assert_eq!(warnings, Warnings::default());
    for (found, truth, allowed) in [
        (fitted.rates.speed, TRUTH.speed, 0.01),
        (fitted.rates.mean, TRUTH.mean, 0.012),
        (fitted.rates.volatility, TRUTH.volatility, 0.001),
        (
            fitted.rates.risk_neutral_mean(),
            TRUTH.risk_neutral_mean(),
            0.0005,
        ),
        (fitted.noise, 0.001, 0.0001),
        (fitted.equity.unwrap().volatility, 0.2, 0.015),
        (fitted.equity.unwrap().correlation, -0.6, 0.06),
    ] {
        assert!((found - truth).abs() < allowed, "{found}, not {truth}");
    }
}

#[test]
fn a_column_of_the_wrong_sort_is_named() {
    let refusal = |request: VasicekFit| request.check(&simulated()).unwrap_err().to_string();
    assert!(refusal(request("FTSE")).contains("/equity: the dataset has no column \"FTSE\""));
    assert!(refusal(request("5Y")).contains("\"5Y\" is a yield"));
    let yields = Some(vec!["INDEX".into()]);
    assert!(
        refusal(VasicekFit {
            yields,
            ..request("INDEX")
        })
        .contains("/yields/0: the column \"INDEX\" has no tenor")
    );
}

#[test]
fn rates_are_fitted_with_no_index_and_a_long_yield_far_from_the_markets_is_warned_of() {
    let (mut request, mut warnings) = (request(""), Warnings::default());
    request.equity = None;
    let fitted = request
        .fit(
            &with_long_yields_raised(0.015),
            &Interrupt::default(),
            &mut warnings,
        )
        .unwrap();
    assert_eq!((request.yields.unwrap().len(), fitted.equity), (2, None));
    assert!((fitted.rates.speed - TRUTH.speed).abs() < 0.01);
    assert!((fitted.rates.volatility - TRUTH.volatility).abs() < 0.001);
    let [warning] = warnings.as_slice() else {
        panic!("{warnings:?}")
    };
    assert!(warning.code == "implausible_long_rates" && warning.message.contains("30Y"));
}
