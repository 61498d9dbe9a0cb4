//! Puts the modules and the user's own stresses together.

use super::charge::{ByCharge, Charge};
use super::life::{capital_requirement, five_risks};
use super::output::{ChargeRow, Summary, TOTAL, Tables};
use super::plan::Plan;
use super::solvency::Modules;
use super::unit_linked::{Effects, Funds};
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Output, Run};
use crate::guarantees::{ValuerBlock, warn_of_units};

/// The whole book's figures, with given effects of its unit-linked policies.
struct Totals {
    summary: Summary,
    life: ByCharge<f64>,
    modules: Option<Modules>,
}

pub fn finish(
    plan: &Plan,
    blocks: Vec<ValuerBlock>,
    _: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let (mut run_offs, lines) = (plan.run_offs.clone(), plan.lines.len());
    let funds = match &plan.funds {
        Some(valuer) => Funds::new(&valuer.book, &valuer.finish(blocks), lines, &mut run_offs),
        None => Funds::none(lines),
    };
    let run_off = run_offs.finish(&plan.discounts);
    let totals = Totals::new(plan, &funds, funds.total(), &run_off);
    let moved = |deviation| Totals::new(plan, &funds, &funds.total().moved(deviation), &run_off);
    let moved: Vec<Totals> = funds.deviations.iter().map(moved).collect();
    let error = |figure: &dyn Fn(&Totals) -> Option<f64>| {
        let centre = figure(&totals).filter(|_| !moved.is_empty())?;
        let gaps = moved
            .iter()
            .filter_map(figure)
            .map(|figure| figure - centre);
        Some(gaps.map(|gap| gap * gap).sum::<f64>().sqrt())
    };
    let mut tables = Tables {
        stresses: plan.own.rows(&plan.lines, &plan.reserves, &funds),
        ..plan.tables.clone()
    };
    let market = totals.modules.iter().flat_map(|_| Charge::MARKET);
    for (place, charge) in Charge::LIFE.into_iter().chain(market).enumerate() {
        let row = |line: &str, amount, amount_se| ChargeRow {
            charge,
            line: line.to_owned(),
            amount,
            amount_se,
        };
        for (line, name) in plan
            .lines
            .iter()
            .enumerate()
            .filter(|_| place < Charge::LIFE.len())
        {
            let amount = plan.life.by_line[line][place] + funds.effects[line].life[place];
            tables.charges.push(row(
                name,
                amount,
                funds.errors.get(line).map(|errors| errors.life[place]),
            ));
        }
        let amount = |totals: &Totals| {
            (totals.modules.as_ref())
                .map_or_else(|| totals.life[place], |modules| modules.of(charge))
        };
        tables.charges.push(row(
            TOTAL,
            amount(&totals),
            error(&|totals| Some(amount(totals))),
        ));
    }
    match plan.solvency.as_ref().zip(totals.modules.as_ref()) {
        Some((solvency, modules)) => {
            let margin = [totals.summary.risk_margin, plan.cost_of_capital.rate];
            solvency.report(modules, margin, &mut tables, warnings);
            warn_of_units(funds.total().units, warnings);
        }
        None => warnings.add(
            "life_module_only",
            "This is the life underwriting module alone: there is no disability, revision, market or operational charge. \
             The mass lapse is the retail one, and the risk margin runs the capital off in proportion to the outgo, which \
             is a simplification.",
        ),
    }
    let error = |figure: fn(&Summary) -> Option<f64>| error(&|totals| figure(&totals.summary));
    let summary = Summary {
        reserve_se: error(|all| Some(all.reserve)),
        life_scr_se: error(|all| Some(all.life_scr)),
        diversification_se: error(|all| Some(all.diversification)),
        risk_margin_se: error(|all| Some(all.risk_margin)),
        market_scr_se: error(|all| all.market_scr),
        basic_scr_se: error(|all| all.basic_scr),
        operational_se: error(|all| all.operational),
        scr_se: error(|all| all.scr),
        own_funds_se: error(|all| all.own_funds),
        solvency_ratio_se: error(|all| all.solvency_ratio?),
        mcr_se: error(|all| all.mcr),
        ..totals.summary.clone()
    };
    Ok(Output::new(summary, tables))
}

impl Totals {
    fn new(plan: &Plan, funds: &Funds, effects: &Effects, run_off: &[f64]) -> Self {
        let margin = |capital| {
            plan.cost_of_capital
                .margin(capital, run_off, &plan.discounts)
        };
        let life = plan.life.totals(&effects.life);
        let modules =
            (plan.solvency.as_ref()).map(|solvency| solvency.modules(life, funds, effects));
        let summary = match plan.solvency.as_ref().zip(modules.as_ref()) {
            Some((solvency, modules)) => solvency.summary(modules, effects, margin),
            None => {
                let life_scr = capital_requirement(life);
                Summary {
                    reserve: plan.reserves.iter().sum::<f64>() + effects.reserve(),
                    life_scr,
                    diversification: life_scr - five_risks(life).iter().sum::<f64>(),
                    risk_margin: margin(life_scr),
                    ..Summary::default()
                }
            }
        };
        Self {
            summary,
            life,
            modules,
        }
    }
}
