//! What can be refused without computing.

use std::collections::{BTreeMap, BTreeSet};

use super::output::{BOOK, HEDGED};
use super::params::{
    ImmunizationTest, LongevityBond, NormalShocks, Params, ShockHistory, Shocks, USUAL_SIMULATIONS,
};
use super::{cost, interest};
use crate::dataset::{Datasets, LARGEST_AMOUNT, OLDEST_AGE};
use crate::diagnostics::{Check, Checked, Faults, nearest_name, pointer_segment};
use crate::frame::Cost;
use crate::mortality::{Mortality, Population};
use crate::policy::{Book, check_fixed_books};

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
    let holdings = check.part("", interest::check::check(params, datasets));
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
    check.part("", check_ids(params, products, datasets));
    let in_use = bases_in_use(params, books.iter())?;
    if let Some(test) = &params.test {
        check.part(
            "test",
            check_test(test, &params.mortality, &in_use, datasets),
        );
    }
    check.finish()?;
    let holdings = holdings.unwrap_or_default();
    Ok(cost::estimate(
        params,
        &books,
        instruments,
        holdings,
        in_use.len(),
    ))
}

fn check_settings(params: &Params) -> Checked<()> {
    let mut check = Check::new();
    let has_instrument =
        params.products.is_some() || !params.longevity_bonds.is_empty() || params.bonds.is_some();
    if params.interest.is_some() {
        check.require(
            has_instrument,
            "bonds",
            "there is no instrument to hedge with: give bonds",
        );
    } else if !has_instrument {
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
    let has_size = sizes.proportional != 0.0 || sizes.parallel != 0.0 || params.interest.is_some();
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

fn check_ids(params: &Params, products: Option<&Book>, datasets: &Datasets) -> Checked<()> {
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
    if let Some(bonds) = &params.bonds {
        for (row, holding) in bonds.rows(datasets)?.enumerate() {
            if let Some(detail) = clash(&holding.label(row + 1)) {
                let detail = format!(
                    "{detail}. A row with no id takes its number, and a bond that is offered twice needs only one row"
                );
                let fault = interest::check::holding_fault(bonds, row, "id", &detail, datasets);
                check.part::<()>("bonds", Err(fault));
            }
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
    check.require(
        !in_use.is_empty() || matches!(test.shocks.0, Shocks::Normal(_)),
        "shocks",
        "there are no lives for these shocks to move: use normal shocks, which move the key rates",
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
