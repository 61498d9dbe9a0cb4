//! Revalues each distinct set of terms under every stress, and adds up the rows.

use super::output::{ChargeRow, StressRow, Summary, TOTAL, Tables};
use super::params::Params;
use super::revaluation::{StressedBasis, Unstressed};
use super::standard_formula::{
    ByCharge, Charge, StandardFormula, capital_requirement, five_risks, risk_margin,
};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::jobs::frame::Run;
use crate::policy::{ExpectedFlows, Linear, PricedBook, ValuationBasis};

/// A stressed basis holds a survival curve for every cohort, so memory would otherwise grow with the stresses.
const STRESSES_AT_ONCE: usize = 4;

pub fn result(
    params: &mut Params,
    datasets: &Datasets,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<(Summary, Tables)> {
    let book = params.portfolio.resolve("portfolio", datasets)?;
    let basis = ValuationBasis::resolve(
        &mut params.mortality,
        &mut params.curve,
        datasets,
        &run.interrupt,
        warnings,
    )?;
    let (lives, discount) = basis.apply(&book, warnings)?;
    let priced = PricedBook::new(&book, &params.assumptions, &lives, &discount, warnings)?;
    warnings.add(
        "life_module_only",
        "This is the life underwriting module alone: there is no disability, revision, market or operational charge. \
         The mass lapse is the retail one, and the risk margin runs the capital off in proportion to the outgo, which \
         is a simplification.",
    );

    let revalued = Revalued::new(params, &priced, &discount, run)?;
    let by_line = charges_by_line(&priced, &revalued.unit_changes);
    let totals: ByCharge<f64> = std::array::from_fn(|charge| {
        by_line
            .iter()
            .map(|line| line[charge])
            .sum::<f64>()
            .max(0.0)
    });
    let risks = five_risks(totals);
    let life_scr = capital_requirement(risks);
    let summary = Summary {
        reserve: revalued.reserves.iter().sum(),
        life_scr,
        diversification: life_scr - risks.iter().sum::<f64>(),
        risk_margin: risk_margin(params, life_scr, &revalued.expected, &discount),
    };

    let lines = || book.lines().iter().map(String::as_str).chain([TOTAL]);
    let mut tables = Tables::default();
    for (place, charge) in Charge::ALL.into_iter().enumerate() {
        let amounts = by_line.iter().chain([&totals]).map(|line| line[place]);
        tables
            .charges
            .extend(lines().zip(amounts).map(|(line, amount)| ChargeRow {
                charge,
                line: line.to_owned(),
                amount,
            }));
    }
    let with_total = |amounts: &[f64]| [amounts, &[amounts.iter().sum()]].concat();
    for (stress, changes) in params.stresses.iter().zip(&revalued.own_changes) {
        for ((line, reserve), change) in lines()
            .zip(with_total(&revalued.reserves))
            .zip(with_total(changes))
        {
            tables.stresses.push(StressRow {
                name: stress.name.clone(),
                line: line.to_owned(),
                reserve: reserve + change,
                change,
            });
        }
    }
    Ok((summary, tables))
}

struct Revalued {
    /// By line.
    reserves: Vec<f64>,
    /// By own stress, then by line.
    own_changes: Vec<Vec<f64>>,
    /// By distinct terms. A charge depends on the sign of each row's change, so these cannot be added up yet.
    unit_changes: Vec<ByCharge<Linear>>,
    /// By time.
    expected: Vec<ExpectedFlows>,
}

impl Revalued {
    fn new(params: &Params, priced: &PricedBook, discount: &[f64], run: &Run) -> Checked<Self> {
        let formula = StandardFormula::new(priced, &params.assumptions, discount)?;
        let lines = priced.book.lines().len();
        let mut revalued = Self {
            reserves: vec![0.0; lines],
            own_changes: own_changes(params, priced, discount, run)?,
            unit_changes: Vec::with_capacity(priced.totals().len()),
            expected: vec![ExpectedFlows::default(); discount.len()],
        };
        for (terms, holding) in priced.totals().iter().enumerate() {
            run.interrupt.check()?;
            let (base, line) = (
                Unstressed::new(priced, terms, discount),
                priced.book.line_index(terms),
            );
            revalued.reserves[line] += base.reserve.of(*holding);
            revalued.unit_changes.push(formula.changes(&base));
            ExpectedFlows::add_to(
                &mut revalued.expected,
                &base.flows,
                priced.survival(terms),
                *holding,
            );
        }
        Ok(revalued)
    }
}

fn own_changes(
    params: &Params,
    priced: &PricedBook,
    discount: &[f64],
    run: &Run,
) -> Checked<Vec<Vec<f64>>> {
    let mut changes = vec![vec![0.0; priced.book.lines().len()]; params.stresses.len()];
    for (round, changes) in changes.chunks_mut(STRESSES_AT_ONCE).enumerate() {
        let bases = (round * STRESSES_AT_ONCE..)
            .take(changes.len())
            .map(|index| {
                StressedBasis::new(
                    &params.stresses[index],
                    priced,
                    &params.assumptions,
                    discount,
                )
                .within(format!("stresses/{index}"))
            });
        let bases = bases.collect::<Checked<Vec<_>>>()?;
        for (terms, holding) in priced.totals().iter().enumerate() {
            run.interrupt.check()?;
            let base = Unstressed::new(priced, terms, discount);
            for (basis, by_line) in bases.iter().zip(&mut *changes) {
                by_line[priced.book.line_index(terms)] += basis.change(&base).of(*holding);
            }
        }
    }
    Ok(changes)
}

fn charges_by_line(priced: &PricedBook, unit_changes: &[ByCharge<Linear>]) -> Vec<ByCharge<f64>> {
    let mut by_line = vec![ByCharge::default(); priced.book.lines().len()];
    for row in 0..priced.book.len() {
        let (terms, holding) = (priced.book.terms_index(row), priced.holding(row));
        let line: &mut ByCharge<f64> = &mut by_line[priced.book.line_index(terms)];
        for (place, charge) in Charge::ALL.into_iter().enumerate() {
            line[place] += charge.counted(unit_changes[terms][place].of(holding));
        }
    }
    by_line
}
