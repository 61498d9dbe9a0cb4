//! What the user states, and its checks.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::{Datasets, OLDEST_AGE, Terms};
use crate::diagnostics::{Check, Checked, Faults};
use crate::frame::{Cost, InputDate};
use crate::market::Curve;
use crate::math::correlation;
use crate::mortality::{
    Extent, ModelOptions, MortalityModel, Population, choose_entry, default_max_age,
};
use crate::policy::{Assumptions, Book, StatedPortfolio};

pub const BOND_ID: &str = "bond";
/// The line that closes the table runs through this many.
const FEWEST_AGES: usize = 15;
const FEWEST_SHARED_YEARS: usize = 10;
const MOST_POPULATIONS: usize = 50;
const MOST_HEDGES: usize = 5000;
const MOST_WEIGHTS: usize = 200;
const MOST_SIMULATIONS: usize = 100_000_000;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// A policy uses the one named by its `basis`, else by its `sex`, else `all`. All end in the same year.
    pub populations: Vec<NamedPopulation>,
    /// The portfolio held.
    pub book: StatedPortfolio,
    /// The policies that could be sold. One row, with its `count`, is one unit. There is none by default.
    pub hedges: Option<StatedPortfolio>,
    /// A zero-coupon bond that could be bought. One unit pays 1. There is none by default.
    pub bond: Option<HedgeBond>,
    /// The curve that discounts all flows. Only `hull_white`, with one factor, `cir` and `vasicek` bring interest risk.
    pub curve: Curve,
    /// Whether interest risk counts in the variance. The default is `true`.
    #[serde(default = "default_rate_risk")]
    pub rate_risk: bool,
    /// The weight of mispricing in the objective, from 0 (variance only) to 1 (mispricing only). The default is 0.
    #[serde(default)]
    pub mispricing_weight: f64,
    /// The further weights of mispricing to solve for. The default is `[0, 0.001, 0.01, 0.1, 0.5, 0.9]`.
    #[serde(default = "default_frontier")]
    pub frontier: Vec<f64>,
    /// The correlation matrix of the indices' yearly steps, in the order of `populations`. By default it is estimated.
    pub correlation: Option<Vec<Vec<f64>>>,
    /// A life can reach this age, and dies within that year. The default is 120.
    #[serde(default = "default_max_age")]
    pub max_age: u32,
    /// The number of scenarios in the check by full revaluation, or 0 for no check. The default is 10,000.
    #[serde(default = "default_simulations")]
    pub simulations: usize,
    /// The confidence level of the check's VaR and CTE. The default is 0.995.
    #[serde(default = "default_level")]
    pub level: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NamedPopulation {
    /// The population's name.
    pub name: String,
    /// The population's deaths and exposures, over at least 15 ages.
    pub population: Population,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct HedgeBond {
    /// The years to the bond's maturity.
    pub term: f64,
}

fn default_rate_risk() -> bool {
    true
}

fn default_frontier() -> Vec<f64> {
    vec![0.0, 0.001, 0.01, 0.1, 0.5, 0.9]
}

fn default_simulations() -> usize {
    10_000
}

fn default_level() -> f64 {
    0.995
}

/// The two portfolios, checked against the populations.
pub struct Books {
    pub held: Book,
    pub hedges: Option<Book>,
}

impl Params {
    pub fn check(&self, datasets: &Datasets) -> Checked<Books> {
        let mut check = Check::new();
        let extents = check.part("populations", self.check_populations(datasets));
        check.between("max_age", self.max_age, 1, OLDEST_AGE);
        let extents = extents.filter(|_| check.is_clean());
        if let (Some(matrix), Some(extents)) = (&self.correlation, &extents) {
            check.part(
                "correlation",
                correlation::check(matrix, extents.len(), "populations"),
            );
        }
        check.part("curve", self.curve.check(datasets));
        check.require(
            self.curve.factors() <= 1,
            "curve/hull_white/factors",
            "this job measures interest risk by one shock to the short rate, so it takes one factor: keep the slowest, or \
             use the kind immunization, which hedges twists of the curve too",
        );
        self.check_settings(&mut check);
        let resolve = |portfolio: &StatedPortfolio, field| {
            let book = portfolio.resolve_yearly(field, datasets)?;
            book.refuse_market_linked()?;
            Assumptions::default().check(&[&book])?;
            if let Some(extents) = &extents {
                book.try_terms(|terms| self.check_life(&book.terms()[terms], extents))?;
            }
            Ok(book)
        };
        let held = resolve(&self.book, "book");
        check.part("", held.as_ref().map_err(Faults::clone));
        let hedges = self
            .hedges
            .as_ref()
            .and_then(|hedges| check.part("", resolve(hedges, "hedges")));
        check.part(
            "",
            hedges
                .as_ref()
                .map_or(Ok(()), |hedges| self.check_hedges(hedges)),
        );
        check.finish()?;
        Ok(Books {
            held: held?,
            hedges,
        })
    }

    fn check_settings(&self, check: &mut Check) {
        check.require(
            self.hedges.is_some() || self.bond.is_some(),
            "hedges",
            "there is nothing to hedge with: give hedges, a bond, or both",
        );
        if let Some(bond) = self.bond {
            check.between("bond/term", bond.term, 0.01, f64::from(OLDEST_AGE));
        }
        check.share("mispricing_weight", self.mispricing_weight);
        let count = self.frontier.len();
        check.require(
            count <= MOST_WEIGHTS,
            "frontier",
            format!("frontier has {count} weights, but may have at most {MOST_WEIGHTS}"),
        );
        for (index, weight) in self.frontier.iter().enumerate().take(MOST_WEIGHTS) {
            check.share(&format!("frontier/{index}"), *weight);
        }
        check.distinct("frontier", &self.frontier);
        check.between("simulations", self.simulations, 0, MOST_SIMULATIONS);
        check.level("level", self.level);
    }

    fn check_populations(&self, datasets: &Datasets) -> Checked<Vec<Extent>> {
        let count = self.populations.len();
        if !(1..=MOST_POPULATIONS).contains(&count) {
            return Err(Faults::new(format!(
                "there are {count} populations, but there must be from 1 to {MOST_POPULATIONS}"
            )));
        }
        let (mut check, mut names) = (Check::new(), BTreeSet::new());
        let mut extents: Vec<Extent> = Vec::new();
        for (index, NamedPopulation { name, population }) in self.populations.iter().enumerate() {
            let detail = format!("the name {name:?} is a duplicate: each population needs its own");
            check.require(names.insert(name), format!("{index}/name"), detail);
            let field = format!("{index}/population");
            if let Some(extent) = check.part(&field, population.check(datasets)) {
                let last_year = extents.first().unwrap_or(&extent).years[1];
                let fits = || MortalityModel::LeeCarter.check(&ModelOptions::default(), &extent);
                check.part(
                    field,
                    check_extent(name, &extent, last_year).and_then(|()| fits()),
                );
                extents.push(extent);
            }
        }
        check.finish().map(|()| extents)
    }

    /// The place among `populations` of the one that serves a policy.
    pub fn population_of(&self, terms: &Terms) -> Checked<usize> {
        let names = self
            .populations
            .iter()
            .map(|population| population.name.as_str());
        choose_entry(names, terms.basis.as_deref(), terms.sex).map_err(|mut faults| {
            for fault in &mut faults.listed {
                fault.detail = format!("it has no population: {}", fault.detail);
            }
            faults
        })
    }

    fn check_life(&self, terms: &Terms, extents: &[Extent]) -> Checked<()> {
        let population = self.population_of(terms)?;
        let (age, first_age, max_age) = (terms.age, extents[population].ages[0], self.max_age);
        let name = &self.populations[population].name;
        let limit = match age {
            _ if age < first_age => {
                format!("younger than the first age of population {name:?}, {first_age}")
            }
            _ if age > max_age => format!("above max_age, {max_age}"),
            _ => return Ok(()),
        };
        Err(Faults::at("age", format!("age is {age}, which is {limit}")))
    }

    fn check_hedges(&self, hedges: &Book) -> Checked<()> {
        if hedges.len() > MOST_HEDGES {
            let detail = format!(
                "hedges has {} rows, but may have at most {MOST_HEDGES}",
                hedges.len()
            );
            return Err(Faults::at("hedges", detail));
        }
        let mut ids: BTreeSet<String> = self.bond.iter().map(|_| BOND_ID.to_owned()).collect();
        let is_new: Vec<bool> = (0..hedges.len())
            .map(|row| ids.insert(hedges.id(row).into_owned()))
            .collect();
        hedges.check_rows(|row| match is_new[row] {
            true => Ok(()),
            false => Err(Faults::at(
                "id",
                "its id is a duplicate: the hedges and the bond each need their own",
            )),
        })
    }
}

fn check_extent(name: &str, extent: &Extent, last_year: i32) -> Checked<()> {
    let (mut check, ages, years) = (Check::new(), extent.age_count(), extent.year_count());
    check.require(
        extent.has_exposure,
        "dataset",
        format!("population {name:?} has rates alone, but the fit needs deaths and exposure"),
    );
    check.require(
        ages >= FEWEST_AGES,
        "ages",
        format!("population {name:?} has {ages} ages, but needs at least {FEWEST_AGES} ages"),
    );
    check.require(
        years >= FEWEST_SHARED_YEARS,
        "years",
        format!("population {name:?} has {years} years, but the populations must share at least {FEWEST_SHARED_YEARS} years"),
    );
    check.require(
        extent.years[1] == last_year,
        "years",
        format!(
            "population {name:?} ends in {}, but the first ends in {last_year}: all must end in the same year",
            extent.years[1]
        ),
    );
    check.finish()
}

pub fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    let books = params.check(datasets)?;
    let hedges = books.hedges.as_ref().map_or(0, |hedges| hedges.len()) as f64;
    let (rows, terms) = (
        books.held.len() as f64 + hedges,
        books.held.terms().len() as f64 + hedges,
    );
    let (populations, simulations) = (params.populations.len() as f64, params.simulations as f64);
    let solutions = (params.frontier.len() + 1) as f64 * hedges;
    let groups = terms.min(80.0 * populations);
    let nanoseconds = 1e7 * populations
        + 1e3 * rows
        + 5e3 * terms
        + 2e3 * solutions * populations
        + simulations * (100.0 + 100.0 * populations + 60.0 * groups);
    Ok(Cost {
        scenarios: params.simulations as u64,
        seconds: 1e-9 * nanoseconds,
        bytes: 400.0 * rows + 200.0 * solutions + 32.0 * simulations,
    })
}

pub fn dates(params: &Params) -> Vec<InputDate> {
    // All populations end in one year.
    let years = params
        .populations
        .first()
        .and_then(|named| named.population.years);
    Vec::from_iter(
        years.and_then(|[_, last]| InputDate::at_start_of("the populations' forecast", last + 1)),
    )
}
