//! All that can be refused without a fit.

use super::annuitants::Annuitants;
use super::params::{Params, RuinPricing, RuinRisk};
use crate::dataset::{Datasets, OLDEST_AGE, Product};
use crate::diagnostics::{Check, Checked, Faults, Warnings, Within, pointer_segment};
use crate::mortality::{
    Bootstrap, Extent, ModelOptions, Mortality, MortalityModel, ResolvedMortality, choose_entry,
};
use crate::policy::{Book, Lives};

const MOST_PATHS: usize = 1_000_000_000;
const MOST_ENTRIES: usize = 100;
/// Between the end of a population's data and the valuation date.
const MOST_YEARS_BETWEEN: i32 = 125;

/// What the checks have settled. A population is known by its place in `params.populations`.
pub struct Setting {
    pub book: Book,
    pub extents: Vec<Extent>,
    pub valuation_year: i32,
    pub annuitants: Annuitants,
}

pub fn check(params: &Params, datasets: &Datasets) -> Checked<Setting> {
    let mut check = Check::new();
    check_settings(&mut check, params);
    check.part("curve", params.curve.check(datasets));
    let book = params.portfolio.resolve_yearly("portfolio", datasets);
    let extents = extents(params, datasets).within("populations");
    if let Some(book) = check.part("", book.clone()) {
        check.part("", check_annuities(&book));
    }
    if let Some(extents) = check.part("", extents.clone()) {
        check_true_model(&mut check, params, &extents);
        check_pricing(&mut check, params, &extents, book.as_ref().ok(), datasets);
    }
    check.finish()?;
    let (book, extents) = (book?, extents?);
    let valuation_year = valuation_year(params, &extents, datasets)?;
    let populations = choose_populations(params, &book, &extents)?;
    let annuitants = Annuitants::new(&book, populations, extents.len(), params.max_age)?;
    Ok(Setting {
        book,
        extents,
        valuation_year,
        annuitants,
    })
}

fn check_settings(check: &mut Check, params: &Params) {
    check.rate("loading", params.loading);
    check.level("target_ruin_probability", params.target_ruin_probability);
    check.share("correlation", params.correlation);
    check.between("max_age", params.max_age, 0, OLDEST_AGE);
    check.between("simulations", params.simulations, 2, MOST_PATHS);
    if let Some(refits) = params.bootstrap.and(params.refits()) {
        check.require(
            (1..=params.simulations).contains(&refits),
            "bootstrap",
            format!("bootstrap is {refits}, but must be from 1 to the {} simulations: for no refits, leave parameter out of risks", params.simulations),
        );
    }
    check.require(
        !params.risks.is_empty(),
        "risks",
        "risks is empty: give any of parameter, trend and sampling",
    );
    check.distinct("risks", &params.risks);
}

fn extents(params: &Params, datasets: &Datasets) -> Checked<Vec<Extent>> {
    let (mut check, count) = (Check::new(), params.populations.len());
    if !(1..=MOST_ENTRIES).contains(&count) {
        return Err(Faults::new(format!(
            "populations has {count} entries, but must have from 1 to {MOST_ENTRIES}: name one \"all\" to serve every policy"
        )));
    }
    let extents = (params.populations.iter())
        .filter_map(|(name, population)| {
            check.part(pointer_segment(name), population.check(datasets))
        })
        .collect();
    check.finish().map(|()| extents)
}

fn check_annuities(book: &Book) -> Checked<()> {
    book.try_terms(|terms| {
        let contract = &book.contracts()[terms];
        if contract.product != Product::Annuity {
            let detail = format!("the product is {}, but this job takes annuity policies alone", contract.product.name());
            return Err(Faults::at("product", detail));
        }
        let (mut check, years) = (Check::new(), contract.premium_term);
        if contract.duration < contract.premium_term {
            check.require(
                years == 1,
                "premium_term",
                format!("premium_term is {years}, so yearly premiums are still due, but this job takes annuities with a single premium or all premiums paid"),
            );
            check.require(
                years > 1 || contract.premium_frequency == 1,
                "premium_frequency",
                "premium_frequency is above 1, so premiums are still due, but this job takes annuities with a single premium or all premiums paid",
            );
        }
        check.finish()
    })?;
    book.check_rows(|row| match book.amounts(row).count {
        Some(count) if count.fract() != 0.0 => Err(Faults::at(
            "count",
            format!("count is {count}, but must be whole, as each life dies on its own"),
        )),
        _ => Ok(()),
    })
}

fn check_true_model(check: &mut Check, params: &Params, extents: &[Extent]) {
    if !params.model.has_indices() {
        let name = params.model.name();
        return check.fault(
            "model",
            format!("model is {name}, which can price the book but cannot be the true model: choose an age-period-cohort one, such as lee_carter"),
        );
    }
    check_model(
        check,
        "options",
        params.model,
        &params.options,
        params,
        extents,
    );
    if params.has(RuinRisk::Parameter) {
        for (name, extent) in params.populations.keys().zip(extents) {
            let outcome = Bootstrap::check(params.model, extent)
                .map_err(|faults| Faults::new(format!("{faults}: leave parameter out of risks")));
            check.part(population_field(name), outcome);
        }
    }
}

pub fn population_field(name: &str) -> String {
    format!("populations/{}", pointer_segment(name))
}

/// `field` is where the options lie.
fn check_model(
    check: &mut Check,
    field: &str,
    model: MortalityModel,
    options: &ModelOptions,
    params: &Params,
    extents: &[Extent],
) {
    let for_all = extents
        .iter()
        .try_for_each(|extent| options.check_for(model, extent));
    if check.part(field, for_all).is_some() {
        for (name, extent) in params.populations.keys().zip(extents) {
            check.part(population_field(name), model.check(options, extent));
        }
    }
}

fn check_pricing(
    check: &mut Check,
    params: &Params,
    extents: &[Extent],
    book: Option<&Book>,
    datasets: &Datasets,
) {
    let Some(entries) = &params.pricing else {
        return;
    };
    if !(1..=MOST_ENTRIES).contains(&entries.len()) {
        let count = entries.len();
        return check.fault(
            "pricing",
            format!("pricing has {count} entries, but must have from 1 to {MOST_ENTRIES}"),
        );
    }
    for (index, entry) in entries.iter().enumerate() {
        let field = |part: &str| format!("pricing/{index}{part}");
        match entry {
            RuinPricing {
                model: Some(model),
                mortality: None,
                options,
                ..
            } => {
                check_model(
                    check,
                    &field("/options"),
                    *model,
                    &options.clone().unwrap_or_default(),
                    params,
                    extents,
                );
            }
            RuinPricing {
                model: None,
                mortality: Some(mortality),
                options,
                name,
            } => {
                check.require(
                    name.is_some(),
                    field("/name"),
                    "name is missing, but a pricing entry with mortality needs one",
                );
                check.require(
                    options.is_none(),
                    field("/options"),
                    "options goes with model; a projection basis takes its own",
                );
                if let (Some(()), Some(book)) = (
                    check.part(field("/mortality"), mortality.check(datasets)),
                    book,
                ) {
                    check.part("", check_lives(book, mortality, index, datasets));
                }
            }
            _ => check.fault(
                field(""),
                "a pricing entry must have exactly one of model and mortality",
            ),
        }
        if let Some(name) = entry.name().filter(|name| {
            entries[..index]
                .iter()
                .any(|other| other.name() == Some(name))
        }) {
            check.fault(
                field("/name"),
                format!("two pricing entries have the name {name:?}: give each its own name"),
            );
        }
    }
}

fn check_lives(
    book: &Book,
    mortality: &Mortality,
    entry: usize,
    datasets: &Datasets,
) -> Checked<()> {
    priced_lives(
        book,
        mortality.outline(datasets),
        entry,
        &mut Warnings::default(),
    )
    .map(drop)
}

/// The book's lives on the `mortality` of one pricing entry, which any faults then name.
pub fn priced_lives(
    book: &Book,
    bases: Checked<ResolvedMortality>,
    entry: usize,
    warnings: &mut Warnings,
) -> Checked<Lives> {
    let bases = bases.within(format!("pricing/{entry}/mortality"))?;
    Lives::on(book, &bases, warnings).map_err(|mut faults| {
        for fault in &mut faults.listed {
            fault.detail = format!("on the mortality of pricing/{entry}, {}", fault.detail);
        }
        faults
    })
}

fn valuation_year(params: &Params, extents: &[Extent], datasets: &Datasets) -> Checked<i32> {
    let latest = extents
        .iter()
        .map(|extent| extent.years[1])
        .max()
        .unwrap_or(0);
    let year =
        (params.valuation_year.or(datasets.valuation_year())).unwrap_or(latest.saturating_add(1));
    let mut check = Check::new();
    for (
        name,
        Extent {
            years: [_, last], ..
        },
    ) in params.populations.keys().zip(extents)
    {
        let stated =
            format!("valuation_year is {year}, but the population {name:?} ends in {last}");
        check.require(
            year > *last,
            "valuation_year",
            format!("{stated}: give a later year, or end its years sooner"),
        );
        check.require(
            year.saturating_sub(*last) <= MOST_YEARS_BETWEEN,
            "valuation_year",
            format!("{stated}, over {MOST_YEARS_BETWEEN} years before"),
        );
    }
    check.finish().map(|()| year)
}

/// By the book's distinct terms.
fn choose_populations(params: &Params, book: &Book, extents: &[Extent]) -> Checked<Vec<usize>> {
    let names: Vec<&str> = params.populations.keys().map(String::as_str).collect();
    book.try_terms(|terms| {
        let terms = &book.terms()[terms];
        let place = choose_entry(names.iter().copied(), terms.basis.as_deref(), terms.sex)
            .map_err(|faults| Faults::at("basis", format!("it has no population, as {faults}")))?;
        let (age, first, max_age) = (terms.age, extents[place].ages[0], params.max_age);
        let mut check = Check::new();
        check.require(
            age >= first,
            "age",
            format!(
                "age is {age}, but the population {:?} starts at age {first}: widen its ages",
                names[place]
            ),
        );
        check.require(
            age <= max_age,
            "age",
            format!("age is {age}, but max_age is {max_age}"),
        );
        check.finish().map(|()| place)
    })
}
