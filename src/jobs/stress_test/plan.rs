//! Stresses all that needs no paths. The blocks stress any unit-linked policies.

use serde::{Deserialize, Serialize};

use super::life::LifeCharges;
use super::margin::{CostOfCapital, PolicyRunOff, RunOff, RunOffs};
use super::output::Tables;
use super::own_stresses::OwnStresses;
use super::params::Params;
use super::revaluation::Unstressed;
use super::solvency::{BalanceSheet, Obligations, Solvency, UnitLinked};
use super::unit_linked::wanted;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Warnings, Within};
use crate::frame::Run;
use crate::guarantees::{Pricing, SIMULATIONS, Valuer, ValuerBlock};
use crate::policy::unit_linked::FundBook;
use crate::policy::{Discounts, ExpectedFlows, PricedBook, Projection, ValuationBasis};

/// All but `funds` leaves the unit-linked policies aside.
#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub lines: Vec<String>,
    /// The reserve of each line.
    pub reserves: Vec<f64>,
    pub life: LifeCharges,
    pub own: OwnStresses,
    pub run_offs: RunOffs,
    pub cost_of_capital: CostOfCapital,
    pub discounts: Discounts,
    pub solvency: Option<Solvency>,
    /// The tables of the holdings and the curves.
    pub tables: Tables,
    pub funds: Option<Valuer>,
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let cost_of_capital = params.fill_defaults();
        let book = params.portfolio.resolve(
            "portfolio",
            &mut params.step,
            &params.assumptions,
            datasets,
        )?;
        let simulations = book
            .has_unit_linked()
            .then(|| *params.simulations.get_or_insert(SIMULATIONS));
        let curve = Pricing::curve_of(&mut params.curve, &mut params.market)?;
        let basis = ValuationBasis::resolve(
            &mut params.mortality,
            curve,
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
        let stressed = assets.as_ref().map(|assets| (assets, &basis.curve));
        let own = OwnStresses::new(&params.stresses, &base, stressed, &run.interrupt)?;

        let mut tables = Tables::default();
        let sheet = assets.as_ref().zip(params.regime).map(|(assets, regime)| {
            let sheet = BalanceSheet {
                assets,
                curve: &basis.curve,
                base: &base,
                expected: &expected,
                obligations: Obligations {
                    reserve: reserves.iter().sum(),
                    gross_reserve: values.iter().map(|line| line.gross_reserve()).sum(),
                    capital_at_risk: life.capital_at_risk,
                    unit_linked: UnitLinked::default(),
                },
            };
            sheet.stress(params, regime, &mut tables, &run.interrupt, warnings)
        });
        let (solvency, shocks) = sheet.transpose().within(basis.curve_field)?.unzip();
        let funds = FundBook::new(&book, &lives, &params.assumptions, warnings).zip(simulations);
        let funds = funds.map(|(funds, simulations)| {
            let wanted = wanted(&base, shocks.as_ref(), &params.stresses)?;
            Valuer::new(
                funds,
                &basis.curve,
                params.market.as_ref(),
                simulations,
                wanted,
            )
            .within(basis.curve_field)
        });
        Ok(Self {
            lines: book.lines().to_vec(),
            run_offs: RunOffs::new(&expected, by_policy, &discounts),
            funds: funds.transpose()?,
            discounts: discounts.clone(),
            reserves,
            life,
            own,
            cost_of_capital,
            solvency,
            tables,
        })
    }

    pub fn blocks(&self) -> usize {
        self.funds.as_ref().map_or(0, Valuer::blocks)
    }

    pub fn simulate(&self, run: &Run, block: usize) -> Checked<ValuerBlock> {
        let funds = self
            .funds
            .as_ref()
            .ok_or_else(|| Faults::new("the plan has no blocks"))?;
        funds.simulate(run, block)
    }
}
