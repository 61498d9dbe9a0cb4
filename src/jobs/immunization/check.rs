//! What can be refused without computing.

use std::collections::{BTreeMap, BTreeSet};

use super::output::{BOOK, HEDGED};
use super::params::{
    ImmunizationTest, LongevityBond, NormalShocks, Params, ShockHistory, Shocks, USUAL_SIMULATIONS,
};
use super::simulation::block_size;
use crate::dataset::{Datasets, LARGEST_AMOUNT, OLDEST_AGE};
use crate::diagnostics::{Check, Checked, Faults, nearest_name, pointer_segment};
use crate::frame::Cost;
use crate::mortality::{Mortality, Population};
use crate::policy::{Book, check_fixed_books};
use crate::risk::tail_kept;

const MOST_INSTRUMENTS: usize = 10_000;
const MOST_INDEX_MEMBERS: usize = 100;
const MOST_SIMULATIONS: usize = 100_000_000;

pub fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    let mut check = Check::new();
    check.part("", check_settings(params));
    for (index, bond) in params.longevity_bonds.iter().enumerate() {
        check.part(
            format!("longevity_bonds/{index}"),
            check_bond(bond, &params.mortality),
        );
    }
    let books = check_fixed_books(
        &params.portfolios(),
        params.step,
        &params.mortality,
        &params.curve,
        &params.assumptions,
        datasets,
    );
    let books = check.part("", books).unwrap_or_default();
    check.finish()?;

    let products = books.first().filter(|_| params.products.is_some());
    let instruments = products.map_or(0, |products| products.len()) + params.longevity_bonds.len();
    if instruments > MOST_INSTRUMENTS {
        let detail = format!(
            "there are {instruments} products and bonds, but may be {MOST_INSTRUMENTS} at most; policies already sold belong in book"
        );
        return Err(Faults::at("products", detail));
    }
    let mut check = Check::new();
    check.part("", check_ids(params, products));
    let in_use = bases_in_use(params, books.iter())?;
    if let Some(test) = &params.test {
        check.part(
            "test",
            check_test(test, &params.mortality, &in_use, datasets),
        );
    }
    check.finish()?;
    Ok(cost(params, &books, instruments, in_use.len()))
}

fn check_settings(params: &Params) -> Checked<()> {
    let mut check = Check::new();
    if params.products.is_none() && params.longevity_bonds.is_empty() {
        check.fault(
            "products",
            "there is no instrument to hedge with: give products, or longevity_bonds and a book",
        );
    } else if params.products.is_none() && params.book.is_none() {
        check.fault(
            "book",
            "there is no product and no book for the bonds to hedge: give products or a book",
        );
    }
    check.require(
        params.products.as_ref().is_none_or(|products| products.flows.is_none()),
        "products/flows",
        "flows from another model carry no mortality risk, so they cannot serve as products: they belong in book",
    );
    let sizes = params.shock_sizes;
    check.share("shock_sizes/proportional", sizes.proportional);
    check.decimal(
        "shock_sizes/parallel",
        sizes.parallel,
        |size| (0.0..=0.1).contains(&size),
        "from 0 to 0.1",
    );
    let has_size = sizes.proportional != 0.0 || sizes.parallel != 0.0;
    check.require(
        has_size,
        "shock_sizes",
        "both shock_sizes are 0, so there is nothing to hedge against",
    );
    for (id, weight) in &params.target {
        check.between(
            &format!("target/{}", pointer_segment(id)),
            *weight,
            -LARGEST_AMOUNT,
            LARGEST_AMOUNT,
        );
    }
    check.finish()
}

fn check_bond(bond: &LongevityBond, mortality: &Mortality) -> Checked<()> {
    let mut check = Check::new();
    check.require(
        !bond.id.is_empty(),
        "id",
        "id is empty, but the weights are listed by it",
    );
    check.between("age", bond.age, 0, OLDEST_AGE);
    check.between("term", bond.term, 1, OLDEST_AGE);
    check.positive("coupon", bond.coupon);
    check.require(
        bond.coupon <= LARGEST_AMOUNT,
        "coupon",
        format!("coupon must be at most {LARGEST_AMOUNT:e}"),
    );
    check.part("basis", mortality.choose(Some(&bond.basis), None));
    if let Some(index) = &bond.index {
        let detail = format!(
            "index has {} entries, but must have from 1 to {MOST_INDEX_MEMBERS}",
            index.len()
        );
        check.require(
            (1..=MOST_INDEX_MEMBERS).contains(&index.len()),
            "index",
            detail,
        );
        for (place, member) in index.iter().enumerate() {
            check.part(
                format!("index/{place}"),
                mortality.choose(Some(member), None),
            );
        }
    }
    check.finish()
}

fn check_ids(params: &Params, products: Option<&Book>) -> Checked<()> {
    let (mut check, mut ids) = (Check::new(), BTreeSet::new());
    let mut clash = |id: &str| {
        if id == HEDGED || id == BOOK {
            Some(format!(
                "the id {id:?} is kept for a row of the table risk: choose another"
            ))
        } else {
            (!ids.insert(id.to_owned()))
                .then(|| format!("the id {id:?} is a duplicate, but the weights are listed by id"))
        }
    };
    if let Some(products) = products {
        for row in 0..products.len() {
            if let Some(detail) = clash(&products.id(row)) {
                check.part::<()>("", Err(products.fault(row, "id", detail)));
            }
        }
    }
    for (index, bond) in params.longevity_bonds.iter().enumerate() {
        if let Some(detail) = clash(&bond.id) {
            check.fault(format!("longevity_bonds/{index}/id"), detail);
        }
    }
    for id in params
        .target
        .keys()
        .filter(|id| !ids.contains(*id))
        .take(100)
    {
        let hint = nearest_name(id, ids.iter().map(String::as_str));
        let hint = hint.map_or_else(String::new, |meant| format!(": did you mean {meant:?}?"));
        let detail =
            format!("target has the unknown id {id:?}, which is no product's or bond's{hint}");
        check.fault(format!("target/{}", pointer_segment(id)), detail);
    }
    check.finish()
}

/// The names of the entries of `mortality` that a policy, a bond's link or a bond's index takes.
pub fn bases_in_use<'a>(
    params: &Params,
    books: impl Iterator<Item = &'a Book>,
) -> Checked<BTreeSet<String>> {
    let names: Vec<&String> = params.mortality.0.keys().collect();
    let mut in_use = BTreeSet::new();
    for book in books {
        for (terms, has_second_life) in book.terms().iter().zip(book.second_lives()) {
            in_use.insert(names[params.mortality.choose(terms.basis.as_deref(), terms.sex)?]);
            if has_second_life {
                in_use.insert(
                    names[params
                        .mortality
                        .choose(terms.second_basis.as_deref(), terms.second_sex)?],
                );
            }
        }
    }
    for bond in &params.longevity_bonds {
        in_use.extend(bond.members().iter().chain([&bond.basis]));
    }
    Ok(in_use.into_iter().cloned().collect())
}

fn check_test(
    test: &ImmunizationTest,
    mortality: &Mortality,
    in_use: &BTreeSet<String>,
    datasets: &Datasets,
) -> Checked<()> {
    let mut check = Check::new();
    check.level("level", test.level);
    check.between(
        "simulations",
        test.simulations.unwrap_or(USUAL_SIMULATIONS),
        20,
        MOST_SIMULATIONS,
    );
    match &test.shocks.0 {
        Shocks::Normal(NormalShocks { correlation }) => {
            check.correlation("shocks/normal/correlation", *correlation)
        }
        Shocks::Fitted(ShockHistory { populations }) => {
            check.part(
                "shocks/fitted/populations",
                check_populations(populations, mortality, in_use, 2, datasets),
            );
        }
        Shocks::Historical(ShockHistory { populations }) => {
            check.part(
                "shocks/historical/populations",
                check_populations(populations, mortality, in_use, 1, datasets),
            );
        }
    }
    check.finish()
}

fn check_populations(
    populations: &BTreeMap<String, Population>,
    mortality: &Mortality,
    in_use: &BTreeSet<String>,
    fewest_ages: usize,
    datasets: &Datasets,
) -> Checked<()> {
    let mut check = Check::new();
    for name in in_use
        .iter()
        .filter(|name| !populations.contains_key(*name))
    {
        check.fault(
            "",
            format!("the basis {name:?} is in use, but has no population: add one under that name"),
        );
    }
    let mut first = None;
    for (name, population) in populations {
        let field = pointer_segment(name);
        let is_basis = check
            .part(&field, mortality.choose(Some(name), None))
            .is_some();
        let Some(extent) = is_basis
            .then(|| check.part(&field, population.check(datasets)))
            .flatten()
        else {
            continue;
        };
        let ([start, end], (other, years)) =
            (extent.years, *first.get_or_insert((name, extent.years)));
        let detail = format!(
            "{name:?} has the years {start} to {end}, and {other:?} {} to {}: all must have the same years",
            years[0], years[1]
        );
        check.require(extent.years == years, format!("{field}/years"), detail);
        let detail = format!(
            "the years {start} to {end} are too short a history: a spread of yearly changes needs at least 3"
        );
        check.require(extent.year_count() >= 3, format!("{field}/years"), detail);
        let detail = "there is one age, but a proportional and a parallel shift can only be told apart on two or more";
        check.require(
            extent.age_count() >= fewest_ages,
            format!("{field}/ages"),
            detail,
        );
    }
    check.finish()
}

fn cost(params: &Params, books: &[Book], instruments: usize, bases: usize) -> Cost {
    let total = |size: fn(&Book) -> f64| books.iter().map(size).sum::<f64>();
    let terms = total(|book| book.terms().len() as f64);
    let couples = total(|book| book.second_lives().into_iter().map(f64::from).sum());
    let is_fitted = params
        .test
        .as_ref()
        .is_some_and(|test| matches!(test.shocks.0, Shocks::Fitted(_)));
    // Under fitted shocks, two lives on different bases cost an exponential for each pair of ages and year.
    let pairs = if is_fitted && bases > 1 {
        50.0 * (10.0 * couples).min(2000.0)
    } else {
        0.0
    };
    let scenarios = params.test.as_ref().map_or(0, |test| match test.shocks.0 {
        Shocks::Historical(_) => 100,
        _ => test.simulations.unwrap_or(USUAL_SIMULATIONS),
    });
    let positions = (instruments + bases) as f64;
    let bonds = params.longevity_bonds.iter();
    let coupons: f64 = bonds
        .map(|bond| f64::from(bond.term) * bond.members().len() as f64)
        .sum();
    // Large shocks are past the reach of the series, and cost an exponential for each cohort and year.
    let is_large = params.shock_sizes.proportional > 0.06 || params.shock_sizes.parallel > 0.004;
    let exponentials = coupons
        + pairs
        + if is_large {
            50.0 * terms.min(500.0 * bases as f64)
        } else {
            0.0
        };
    let kept_share = params.test.as_ref().map_or(0.0, |test| {
        let work = 200.0 * positions + 5.0 * exponentials;
        let paths = block_size(work as usize, instruments).min(scenarios);
        tail_kept(paths, scenarios, test.level) as f64 / paths as f64
    });
    Cost {
        scenarios: scenarios as u64,
        seconds: total(|book| book.pass_cost().seconds)
            * if params.test.is_some() { 5.0 } else { 1.0 }
            + 1e-5 * instruments as f64
            + scenarios as f64 * (1e-7 * positions + 2e-9 * exponentials),
        bytes: total(|book| book.pass_cost().bytes)
            + 8.0 * coupons
            + scenarios as f64 * kept_share * 24.0 * (instruments as f64 + 2.0),
    }
}
