//! The factors that best match at-the-money normal volatilities, by Schrager and Pelsser's formula (2006).

use std::collections::BTreeSet;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{fitted_factors, speeds};
use crate::diagnostics::{Check, Checked, Faults, Interrupt, Warnings, Within};
use crate::market::rates::faded_years;
use crate::market::rates::hull_white::{LARGEST_USUAL_VOLATILITY, LARGEST_YIELD_VOLATILITY};
use crate::market::{RateFactors, ResolvedCurve};
use crate::math::optimise::{Bounds, Minimum, lowest, minimise};
use crate::math::small_matrix::dot;

const MOST_QUOTES: usize = 1000;
const MOST_FACTORS: usize = 2;
const LONGEST_YEARS: u32 = 100;
/// Ten basis points.
const POOR_FIT: f64 = 0.001;
/// The search takes volatilities in this unit, which makes its variables of like size.
const UNIT: f64 = 0.01;
const VOLATILITY: Bounds = (0.0, LARGEST_USUAL_VOLATILITY / UNIT);
const CORRELATION: Bounds = (-0.99, 0.99);

/// An at-the-money option on a swap with yearly fixed payments.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Swaption {
    /// The years until the option expires.
    pub expiry: f64,
    /// The whole years for which the swap then runs.
    pub tenor: u32,
    /// The quoted normal volatility, as a decimal: 0.008 is 80 basis points.
    pub volatility: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SwaptionEvidence {
    /// The root mean square of the model's volatilities less the quoted ones.
    pub rmse: f64,
    /// Each quote, with the model's volatility.
    pub quotes: Vec<(Swaption, f64)>,
}

/// Gives the seconds that the fit will take. Faults lie at the fit's own fields.
pub fn check(quotes: &[Swaption], factors: usize) -> Checked<f64> {
    let mut check = Check::new();
    check.require(
        factors <= MOST_FACTORS,
        "factors",
        format!("factors is {factors}, but swaptions settle {MOST_FACTORS} at most: fit more to a history"),
    );
    check.require(
        quotes.len() <= MOST_QUOTES,
        "swaptions",
        format!("swaptions may hold {MOST_QUOTES} quotes at most"),
    );
    for (index, quote) in quotes.iter().enumerate().take(MOST_QUOTES) {
        check.part(format!("swaptions/{index}"), quote.check());
    }
    let distinct = BTreeSet::from_iter(
        quotes
            .iter()
            .map(|quote| (quote.expiry.to_bits(), quote.tenor)),
    )
    .len();
    let (parameters, fewer) = if factors == 1 {
        (2, "")
    } else {
        (5, ", or fit one factor")
    };
    check.require(
        distinct >= parameters,
        "swaptions",
        format!(
            "swaptions has too few quotes: {distinct} of distinct expiry and tenor cannot settle {parameters} \
             parameters. Give more{fewer}"
        ),
    );
    check.finish()?;
    Ok(if factors == 1 {
        0.01
    } else {
        0.1 + 0.003 * quotes.len() as f64
    })
}

impl Swaption {
    fn check(&self) -> Checked<()> {
        let (mut check, volatility) = (Check::new(), self.volatility);
        check.between("expiry", self.expiry, 0.001, f64::from(LONGEST_YEARS));
        check.between("tenor", self.tenor, 1, LONGEST_YEARS);
        check.at_least("volatility", volatility, 0.0);
        check.require(
            volatility <= LARGEST_YIELD_VOLATILITY,
            "volatility",
            format!(
                "volatility is {volatility}, but a normal volatility is a decimal of at most {LARGEST_YIELD_VOLATILITY}, \
                 and 80 basis points are 0.008: multiply a lognormal volatility by the forward swap rate, or divide a \
                 percentage by 100 and basis points by 10000"
            ),
        );
        check.finish()
    }
}

/// A quote on today's curve.
struct Priced {
    quote: Swaption,
    /// The swap rate's slope in a factor is the sum of these times `B(1)`, `B(2)` and so on.
    weights: Vec<f64>,
}

/// A quote's model variance is these times `Omega_11`, `Omega_22` and `Omega_12`.
type Terms = [f64; 3];

impl Priced {
    fn new(quote: Swaption, curve: &ResolvedCurve) -> Checked<Self> {
        let price = |year: u32| curve.checked_discount_factor(quote.expiry + f64::from(year));
        let prices = (1..=quote.tenor)
            .map(price)
            .collect::<Checked<Vec<f64>>>()?;
        let (annuity, last) = (prices.iter().sum::<f64>(), price(quote.tenor)?);
        let rate = (price(0)? - last) / annuity;
        let mut weights = Vec::from_iter(prices.iter().map(|price| rate * price / annuity));
        weights[prices.len() - 1] += last / annuity;
        Ok(Self { quote, weights })
    }
}

fn terms(priced: &[Priced], speeds: &[f64]) -> Vec<Terms> {
    let longest = priced
        .iter()
        .map(|priced| priced.quote.tenor)
        .max()
        .unwrap_or(0);
    let durations = |speed: &f64| {
        Vec::from_iter((1..=longest).map(|year| faded_years(*speed, f64::from(year))))
    };
    let durations = Vec::from_iter(speeds.iter().map(durations));
    let terms = priced.iter().map(|Priced { quote, weights }| {
        let term = |i: usize, j: usize| {
            let share = faded_years(speeds[i] + speeds[j], quote.expiry) / quote.expiry;
            dot(weights, &durations[i]) * dot(weights, &durations[j]) * share
        };
        match speeds.len() {
            1 => [term(0, 0), 0.0, 0.0],
            _ => [term(0, 0), term(1, 1), 2.0 * term(0, 1)],
        }
    });
    terms.collect()
}

/// The model's volatilities. `sizes` are one factor's volatility, or two and their correlation, in the search's unit.
fn volatilities<'a>(terms: &'a [Terms], sizes: &[f64]) -> impl Iterator<Item = f64> + use<'a> {
    let [first, second, correlation] =
        [0, 1, 2].map(|index| sizes.get(index).copied().unwrap_or(0.0));
    let omega = [first * first, second * second, correlation * first * second];
    terms
        .iter()
        .map(move |terms| UNIT * dot(terms, &omega).max(0.0).sqrt())
}

/// The mean squared error, in the search's unit.
fn error(priced: &[Priced], terms: &[Terms], sizes: &[f64]) -> f64 {
    let gaps = (volatilities(terms, sizes).zip(priced))
        .map(|(model, priced)| (model - priced.quote.volatility) / UNIT);
    gaps.map(|gap| gap * gap).sum::<f64>() / priced.len() as f64
}

/// A place holds the speeds' coordinates and then the sizes.
fn search(priced: &[Priced], count: usize, interrupt: &Interrupt) -> Checked<Option<Minimum>> {
    let usual = priced
        .iter()
        .map(|priced| priced.quote.volatility)
        .sum::<f64>()
        / (priced.len() as f64 * UNIT);
    let size_bounds = &[VOLATILITY, VOLATILITY, CORRELATION][..2 * count - 1];
    // With the speeds given, the error is convex in Omega. The second start guards against a volatility stuck at 0.
    let starts = speeds::starts(count, interrupt, |place| {
        let terms = terms(priced, &speeds::at(&place));
        let from = |correlation: &f64| {
            let start = &[usual, usual, *correlation][..size_bounds.len()];
            minimise(|sizes| error(priced, &terms, sizes), start, size_bounds)
        };
        lowest([-0.7, 0.3][..count].iter().map(from)).map(|best| Minimum {
            place: [place, best.place].concat(),
            value: best.value,
        })
    })?;
    let bounds = [&vec![(0.0, 1.0); count][..], size_bounds].concat();
    let cost = |place: &[f64]| match interrupt.is_raised() {
        true => f64::NAN,
        false => error(
            priced,
            &terms(priced, &speeds::at(&place[..count])),
            &place[count..],
        ),
    };
    let refined = starts
        .into_par_iter()
        .map(|start| minimise(&cost, &start.place, &bounds).or(Some(start)));
    let best = lowest(refined.collect::<Vec<_>>());
    interrupt.check().map(|()| best)
}

/// Faults lie at the fit's own fields.
pub fn fit(
    quotes: &[Swaption],
    count: usize,
    curve: &ResolvedCurve,
    interrupt: &Interrupt,
    warnings: &mut Warnings,
) -> Checked<(RateFactors, SwaptionEvidence)> {
    let priced = quotes.iter().map(|quote| Priced::new(*quote, curve));
    let priced = priced.collect::<Checked<Vec<_>>>().within("curve")?;
    let best = search(&priced, count, interrupt)?.ok_or_else(|| {
        Faults::at(
            "curve",
            "the swaptions cannot be priced on this curve: check its rates",
        )
    })?;
    let (speeds, sizes) = (speeds::at(&best.place[..count]), &best.place[count..]);
    let evidence = SwaptionEvidence {
        rmse: UNIT * best.value.sqrt(),
        quotes: (quotes
            .iter()
            .copied()
            .zip(volatilities(&terms(&priced, &speeds), sizes)))
        .collect(),
    };
    if evidence.rmse > POOR_FIT {
        let message = format!(
            "The model misses the quotes by {:.1} basis points (root mean square), so it misprices some options on \
             rates. Fit {}only the expiries and tenors that resemble the book's guarantees.",
            1e4 * evidence.rmse,
            if count == 1 { "two factors, or " } else { "" }
        );
        warnings.add("poor_curve_fit", message);
    }
    let shared = sizes.get(2).copied().unwrap_or(0.0);
    let volatilities = Vec::from_iter(sizes[..count].iter().map(|size| UNIT * size));
    let factors = fitted_factors(
        &speeds,
        &volatilities,
        &[vec![1.0, shared], vec![shared, 1.0]],
    );
    Ok((factors, evidence))
}
