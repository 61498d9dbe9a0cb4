//! Revalues each model point under every stress, and adds up the rows.

use super::output::{ChargeRow, StressRow, Summary, TOTAL, Tables};
use super::params::Params;
use super::revaluation::{StressedBasis, Unstressed};
use super::standard_formula::{
    ByCharge, Charge, capital_requirement, five_risks, mass_lapse, risk_margin, stressed_bases,
};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::{Output, Run};
use crate::policy::{
    ExpectedFlows, Linear, PricedBook, Projection, SurvivalCurves, ValuationBasis,
};

/// A stressed basis holds survival curves of its own, so memory would otherwise grow with the stresses.
const STRESSES_AT_ONCE: usize = 4;

pub fn result(
    params: &mut Params,
    datasets: &Datasets,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<(Summary, Tables)> {
    let book =
        params
            .portfolio
            .resolve("portfolio", &mut params.step, &params.assumptions, datasets)?;
    let basis = ValuationBasis::resolve(
        &mut params.mortality,
        ("curve", &mut params.curve),
        datasets,
        &run.interrupt,
        warnings,
    )?;
    let (lives, discounts) = basis.apply(&book, warnings)?;
    let priced = PricedBook::new(&book, &params.assumptions, &lives, &discounts, warnings)?;
    warnings.add(
        "life_module_only",
        "This is the life underwriting module alone: there is no disability, revision, market or operational charge. \
         The mass lapse is the retail one, and the risk margin runs the capital off in proportion to the outgo, which \
         is a simplification.",
    );

    let base = Unstressed {
        priced: &priced,
        assumptions: &params.assumptions,
        discounts: &discounts,
    };
    let mut expected = ExpectedFlows::new(priced.grid);
    let values = Projection::new(&priced, &discounts).by_line(&mut expected, &run.interrupt)?;
    let reserves: Vec<f64> = values.iter().map(|line| line.reserve()).collect();
    let by_line = charges_by_line(&base, run)?;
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
        reserve: reserves.iter().sum(),
        life_scr,
        diversification: life_scr - risks.iter().sum::<f64>(),
        risk_margin: risk_margin(params, life_scr, &expected, &discounts),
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
    for (stress, changes) in params
        .stresses
        .iter()
        .zip(&own_changes(params, &base, run)?)
    {
        for ((line, reserve), change) in lines().zip(with_total(&reserves)).zip(with_total(changes))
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

/// By own stress, then by line.
fn own_changes(params: &Params, base: &Unstressed, run: &Run) -> Checked<Vec<Vec<f64>>> {
    let priced = base.priced;
    let mut curves = SurvivalCurves::new(priced.lives, priced.grid);
    let mut changes = vec![vec![0.0; priced.book.lines().len()]; params.stresses.len()];
    for (round, changes) in changes.chunks_mut(STRESSES_AT_ONCE).enumerate() {
        let basis = |index: usize| {
            StressedBasis::new(&params.stresses[index], base).within(format!("stresses/{index}"))
        };
        let places = (round * STRESSES_AT_ONCE..).take(changes.len());
        let mut bases = places.map(basis).collect::<Checked<Vec<_>>>()?;
        for group in priced.groups() {
            run.interrupt.check()?;
            base.revalue(
                group,
                &priced.schedule(group),
                &mut curves,
                &mut bases,
                |valued, units| {
                    for (by_line, unit) in changes.iter_mut().zip(units) {
                        by_line[group.line] += unit.of(valued.point.holding);
                    }
                },
            );
        }
        for (basis, by_line) in bases.iter().zip(changes) {
            let prices = basis
                .discounts
                .as_ref()
                .unwrap_or(base.discounts)
                .certain
                .iter();
            for ((flow, price), unstressed) in priced
                .book
                .flows()
                .iter()
                .zip(prices)
                .zip(&base.discounts.certain)
            {
                by_line[flow.line] += flow.amount * (price - unstressed);
            }
        }
    }
    Ok(changes)
}

/// A charge depends on the sign of each row's change, so rows are added one by one.
fn charges_by_line(base: &Unstressed, run: &Run) -> Checked<Vec<ByCharge<f64>>> {
    let priced = base.priced;
    let (mut curves, mut bases) = (
        SurvivalCurves::new(priced.lives, priced.grid),
        stressed_bases(base)?,
    );
    let mut by_line = vec![ByCharge::default(); priced.book.lines().len()];
    for group in priced.groups() {
        run.interrupt.check()?;
        let line: &mut ByCharge<f64> = &mut by_line[group.line];
        base.revalue(
            group,
            &priced.schedule(group),
            &mut curves,
            &mut bases,
            |valued, changes| {
                let units: ByCharge<Linear> = std::array::from_fn(|place| {
                    changes
                        .get(place)
                        .copied()
                        .unwrap_or_else(|| mass_lapse(priced, valued))
                });
                priced.for_each_row(valued.point, |_, holding| {
                    for (place, charge) in Charge::ALL.into_iter().enumerate() {
                        line[place] += charge.counted(units[place].of(holding));
                    }
                });
            },
        );
    }
    Ok(by_line)
}

pub fn finish(
    (summary, tables): &(Summary, Tables),
    _: Vec<()>,
    _: &Run,
    _: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    Ok(Output::new(summary.clone(), tables.clone()))
}
