//! Values the book, and puts the modules and the user's own stresses together.

use super::charge::Charge;
use super::life::{LifeCharges, capital_requirement, five_risks};
use super::margin::{PolicyRunOff, RunOff, whole_book_run_off};
use super::output::{ChargeRow, Summary, TOTAL, Tables};
use super::own_stresses;
use super::params::Params;
use super::revaluation::Unstressed;
use super::solvency::{BalanceSheet, Obligations, UnitLinked};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::{Output, Run};
use crate::policy::{ExpectedFlows, PricedBook, Projection, ValuationBasis};

pub fn result(
    params: &mut Params,
    datasets: &Datasets,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<(Summary, Tables)> {
    let cost_of_capital = params.fill_defaults();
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
    let assets =
        (params.assets.as_ref()).map(|stated| stated.resolve(&basis.curve, datasets, warnings));
    let assets = assets.transpose().within("assets")?;

    let base = Unstressed {
        priced: &priced,
        assumptions: &params.assumptions,
        discounts: &discounts,
    };
    let mut expected = ExpectedFlows::new(priced.grid);
    let values = Projection::new(&priced, &discounts).by_line(&mut expected, &run.interrupt)?;
    let reserves: Vec<f64> = values.iter().map(|line| line.reserve()).collect();
    let mut by_policy =
        (params.run_off == Some(RunOff::ByPolicy)).then(|| PolicyRunOff::new(&discounts));
    let life = LifeCharges::new(&base, by_policy.as_mut(), &run.interrupt)?;
    let run_off = (by_policy.and_then(|sums| sums.finish(&discounts)))
        .unwrap_or_else(|| whole_book_run_off(&expected, &discounts));
    let margin = |capital| cost_of_capital.margin(capital, &run_off, &discounts);

    let life_scr = capital_requirement(life.totals());
    let mut summary = Summary {
        reserve: reserves.iter().sum(),
        life_scr,
        diversification: life_scr - five_risks(life.totals()).iter().sum::<f64>(),
        risk_margin: margin(life_scr),
        ..Summary::default()
    };
    let stressed = assets.as_ref().map(|assets| (assets, &basis.curve));
    let mut tables = Tables {
        charges: charge_rows(&life, book.lines()),
        stresses: own_stresses::rows(&params.stresses, &base, &reserves, stressed, &run.interrupt)?,
        ..Tables::default()
    };
    let (Some(assets), Some(regime)) = (&assets, params.regime) else {
        warnings.add(
            "life_module_only",
            "This is the life underwriting module alone: there is no disability, revision, market or operational charge. \
             The mass lapse is the retail one, and the risk margin runs the capital off in proportion to the outgo, which \
             is a simplification.",
        );
        return Ok((summary, tables));
    };
    let sheet = BalanceSheet {
        assets,
        curve: &basis.curve,
        base: &base,
        expected: &expected,
        obligations: Obligations {
            reserve: summary.reserve,
            gross_reserve: values.iter().map(|line| line.gross_reserve()).sum(),
            capital_at_risk: life.capital_at_risk,
            unit_linked: UnitLinked::default(),
        },
        life_charges: life.totals(),
    };
    let result = (&mut summary, &mut tables);
    sheet.complete(
        (params, regime.rules()),
        margin,
        result,
        &run.interrupt,
        warnings,
    )?;
    Ok((summary, tables))
}

/// Each life charge has a row for every line, and then one for the total.
fn charge_rows(life: &LifeCharges, lines: &[String]) -> Vec<ChargeRow> {
    let (totals, mut rows) = (life.totals(), Vec::new());
    for (place, charge) in Charge::LIFE.into_iter().enumerate() {
        let names = lines.iter().map(String::as_str).chain([TOTAL]);
        let amounts = life.by_line.iter().chain([&totals]).map(|line| line[place]);
        rows.extend(names.zip(amounts).map(|(line, amount)| ChargeRow {
            charge,
            line: line.to_owned(),
            amount,
        }));
    }
    rows
}

pub fn finish(
    (summary, tables): &(Summary, Tables),
    _: Vec<()>,
    _: &Run,
    _: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    Ok(Output::new(summary.clone(), tables.clone()))
}
