//! What can be refused of a hedge of interest risk without computing.

use super::params::{Interest, Method};
use crate::assets::{AssetClass, Rating, StatedAssets};
use crate::dataset::{Datasets, LARGEST_AMOUNT, OLDEST_AGE};
use crate::diagnostics::{Check, Checked, Faults};
use crate::jobs::immunization::params::Params;
use crate::market::Curve;

const MOST_BONDS: usize = 100_000;
const MOST_KEY_RATES: usize = 60;
/// A day, in years.
const CLOSEST_KEY_RATES: f64 = 1.0 / 366.0;

/// Gives the number of rows in `bonds` and in `assets`. Faults are placed from `params`.
pub fn check(params: &Params, datasets: &Datasets) -> Checked<[usize; 2]> {
    let mut check = Check::new();
    let lists = [("bonds", &params.bonds), ("assets", &params.assets)];
    let Some(interest) = &params.interest else {
        for (field, list) in lists {
            let detail =
                format!("{field} serve only to hedge interest risk: add \"interest\": {{}}");
            check.require(list.is_none(), field, detail);
        }
        return check.finish().map(|()| [0, 0]);
    };
    check.require(
        params.book.is_some(),
        "book",
        "a hedge of interest risk needs a book, which may be flows alone",
    );
    check.part("interest", check_settings(interest, datasets));
    check.part("", check_method(params, interest));
    let counts = lists.map(|(field, list)| {
        let counted = list.as_ref().map(|list| {
            let count = list.check(datasets)?;
            check_classes(list, field == "bonds", interest.method, datasets).map(|()| count)
        });
        counted
            .and_then(|counted| check.part(field, counted))
            .unwrap_or(0)
    });
    let detail = format!(
        "there are {} rows in bonds, but may be {MOST_BONDS} at most",
        counts[0]
    );
    check.require(counts[0] <= MOST_BONDS, "bonds", detail);
    check.finish().map(|()| counts)
}

fn check_settings(interest: &Interest, datasets: &Datasets) -> Checked<()> {
    let (mut check, tenors) = (Check::new(), &interest.key_rates);
    let detail = format!(
        "there are {} key_rates, but there must be from 1 to {MOST_KEY_RATES}",
        tenors.len()
    );
    check.require(
        (1..=MOST_KEY_RATES).contains(&tenors.len()),
        "key_rates",
        detail,
    );
    for (index, tenor) in tenors.iter().enumerate().take(MOST_KEY_RATES) {
        let (field, before) = (
            format!("key_rates/{index}"),
            tenors[..index].last().unwrap_or(&0.0),
        );
        let detail = format!(
            "the key rate {tenor} follows {before}, but they must rise from 0, by a day or more, to at most {OLDEST_AGE} years"
        );
        let is_in_order = tenor - before >= CLOSEST_KEY_RATES && *tenor <= f64::from(OLDEST_AGE);
        check.require(is_in_order, field, detail);
    }
    let within = |low: f64, high: f64| move |value: f64| (low..=high).contains(&value);
    check.decimal(
        "residual",
        interest.residual,
        within(0.0, 0.05),
        "from 0 to 0.05",
    );
    check.decimal(
        "reinvestment",
        interest.reinvestment,
        within(-0.1, 0.3),
        "from -0.1 to 0.3",
    );
    check.distinct("match", &interest.matches);
    check.between(
        "budget",
        interest.budget.unwrap_or(0.0),
        -LARGEST_AMOUNT,
        LARGEST_AMOUNT,
    );
    check.share("issuer_limit", interest.issuer_limit);
    check.require(
        interest.lowest_rating != Some(Rating::Unrated),
        "lowest_rating",
        "lowest_rating must be from AAA to CCC: to buy unrated bonds too, leave it out",
    );
    if let Some(history) = &interest.history {
        check.part("history", history.check(datasets));
    }
    check.finish()
}

fn check_method(params: &Params, interest: &Interest) -> Checked<()> {
    let mut check = Check::new();
    if interest.method == Method::LeastRisk {
        check.require(
            matches!(params.curve, Curve::HullWhite(_)),
            "curve",
            "the method least_risk needs a hull_white curve, which says how rates move: put this curve inside one, with \
             factors from market_calibration, or use the method cash_flows",
        );
        check.require(
            interest.reinvestment == 0.0,
            "interest/reinvestment",
            "reinvestment serves only the method cash_flows",
        );
        return check.finish();
    }
    for (field, is_stated) in [
        ("products", params.products.is_some()),
        ("longevity_bonds", !params.longevity_bonds.is_empty()),
        ("short_sales", params.short_sales),
        ("target", !params.target.is_empty()),
        ("interest/match", !interest.matches.is_empty()),
        ("interest/budget", interest.budget.is_some()),
    ] {
        let name = field.trim_start_matches("interest/");
        let detail = format!(
            "the method cash_flows buys the cheapest bonds, and takes no {name}: leave it out, or use least_risk"
        );
        check.require(!is_stated, field, detail);
    }
    check.finish()
}

fn check_classes(
    list: &StatedAssets,
    is_offered: bool,
    method: Method,
    datasets: &Datasets,
) -> Checked<()> {
    let mut check = Check::new();
    for (row, holding) in list.rows(datasets)?.enumerate() {
        let detail = match holding.class() {
            Some(AssetClass::Equity | AssetClass::Property) if is_offered => {
                "shares and property have no certain flows, so only bonds, swaps and cash can be bought: what is kept belongs in assets"
            }
            Some(AssetClass::Swap) if method == Method::CashFlows => {
                "the method cash_flows takes no swaps, whose floating payments are not certain: leave it out, or use least_risk"
            }
            _ => continue,
        };
        check.part::<()>("", Err(holding_fault(list, row, "asset", detail, datasets)));
    }
    check.finish()
}

/// A fault of one holding's `field`, placed within its list. It names the holding.
pub fn holding_fault(
    list: &StatedAssets,
    row: usize,
    field: &str,
    detail: &str,
    datasets: &Datasets,
) -> Faults {
    let stored = (list.dataset.as_ref()).and_then(|name| datasets.holdings(name).ok());
    let (stored, listed) = (
        stored.unwrap_or_default(),
        list.holdings.as_deref().unwrap_or_default(),
    );
    let (holding, place) = match row.checked_sub(stored.len()) {
        Some(index) => (&listed[index], format!("holdings/{index}/{field}")),
        None => (&stored[row], "dataset".to_owned()),
    };
    Faults::at(
        place,
        format!("holding {:?}: {detail}", holding.label(row + 1)),
    )
}
