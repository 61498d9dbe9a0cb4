//! The life underwriting module: each policy's charges, and their sum.

use serde::{Deserialize, Serialize};

use super::charge::{ByCharge, Charge, combined};
use super::margin::PolicyRunOff;
use super::revaluation::{StressedBasis, Unstressed, Valued};
use super::rules::life::{
    CATASTROPHE, CORRELATION, EXPENSES, INFLATION, LAPSE_CHANGE, LARGEST_LAPSE_FALL, LONGEVITY,
    MASS_LAPSE, MORTALITY,
};
use super::stress::Stress;
use crate::diagnostics::{Checked, Interrupt};
use crate::policy::{Assumptions, LaterOutgo, Linear, PricedBook, SurvivalCurves};

/// What one pass over the policies gives.
#[derive(Serialize, Deserialize)]
pub struct LifeCharges {
    pub by_line: Vec<ByCharge<f64>>,
    /// The sum, over the policies with death cover today, of the benefit net of reinsurance less the reserve, where
    /// that is positive.
    pub capital_at_risk: f64,
}

impl LifeCharges {
    /// A charge depends on the sign of each row's change, so rows are added one by one, to `run_off` too.
    pub fn new(
        base: &Unstressed,
        mut run_off: Option<&mut PolicyRunOff>,
        interrupt: &Interrupt,
    ) -> Checked<Self> {
        let priced = base.priced;
        let mut curves = SurvivalCurves::new(priced.lives, priced.grid);
        let bases = shocks().map(|shock| {
            StressedBasis::new(&shock.stress, shock.assumptions(base.assumptions), base)
        });
        let mut bases = bases.into_iter().collect::<Checked<Vec<_>>>()?;
        for (basis, charge) in bases.iter_mut().zip(Charge::LIFE) {
            basis.spares_annuities = matches!(charge, Charge::Mortality | Charge::Catastrophe);
        }
        let mut by_line = vec![ByCharge::<f64>::default(); priced.book.lines().len()];
        let mut capital_at_risk = 0.0;
        for group in priced.groups() {
            interrupt.check()?;
            let (contract, schedule) = (priced.contract(group), priced.schedule(group));
            let is_covered = contract.has_death_benefit()
                && group.elapsed >= 0
                && !contract.has_ended(priced.grid.step, group.elapsed);
            let outgo = (run_off.is_some()).then(|| LaterOutgo::new(&schedule, base.discounts));
            let line = &mut by_line[group.line];
            base.revalue(
                group,
                &schedule,
                &mut curves,
                &mut bases,
                |valued, changes| {
                    let units: ByCharge<Linear> = std::array::from_fn(|place| {
                        (changes.get(place).copied()).unwrap_or_else(|| mass_lapse(priced, valued))
                    });
                    if let (Some(run_off), Some(outgo)) = (&mut run_off, &outgo) {
                        run_off.begin_point(outgo, valued.chances);
                    }
                    priced.for_each_row(valued.point, |_, holding| {
                        let charges: ByCharge<f64> = std::array::from_fn(|place| {
                            Charge::LIFE[place].counted(units[place].of(holding))
                        });
                        line.iter_mut()
                            .zip(charges)
                            .for_each(|(sum, charge)| *sum += charge);
                        if is_covered {
                            capital_at_risk +=
                                (holding.benefit - holding.ceded - valued.reserve.of(holding))
                                    .max(0.0);
                        }
                        if let Some(run_off) = &mut run_off {
                            run_off.add_row(holding, &charges);
                        }
                    });
                    if let Some(run_off) = &mut run_off {
                        run_off.end_point();
                    }
                },
            );
        }
        Ok(Self {
            by_line,
            capital_at_risk,
        })
    }

    /// Each charge of the whole book, with `more` from other policies. It is at least 0.
    pub fn totals(&self, more: &ByCharge<f64>) -> ByCharge<f64> {
        std::array::from_fn(|charge| {
            let lines = self.by_line.iter().map(|line| line[charge]);
            (lines.sum::<f64>() + more[charge]).max(0.0)
        })
    }
}

/// A stress, with what the standard formula does to lapses and commission beside it.
pub struct Shock {
    pub stress: Stress,
    /// The most by which a yearly lapse rate falls.
    largest_lapse_fall: f64,
    /// The factor on commission.
    commission: f64,
}

impl Shock {
    pub fn own(stress: &Stress) -> Self {
        Self {
            stress: stress.clone(),
            largest_lapse_fall: 1.0,
            commission: 1.0,
        }
    }

    pub fn assumptions(&self, today: &Assumptions) -> Assumptions {
        let (mut stressed, stress) = (today.clone(), &self.stress);
        for entry in stressed.entries_mut() {
            for rate in entry.lapse.iter_mut().flatten() {
                *rate = (*rate * stress.lapse)
                    .max(*rate - self.largest_lapse_fall)
                    .min(1.0);
            }
            for share in entry.commission.iter_mut().flatten() {
                *share *= self.commission;
            }
            entry.expenses.initial *= stress.expenses;
            entry.expenses.yearly *= stress.expenses;
            entry.expenses.claim *= stress.expenses;
            entry.expenses.inflation += stress.inflation;
        }
        stressed
    }
}

/// The shocks of all charges but the mass lapse, in the order of [`Charge::LIFE`].
pub fn shocks() -> [Shock; 6] {
    let with = |change: fn(&mut Shock)| {
        let mut shock = Shock::own(&Stress::none());
        change(&mut shock);
        shock
    };
    [
        with(|shock| shock.stress.mortality = MORTALITY),
        with(|shock| shock.stress.mortality = LONGEVITY),
        with(|shock| shock.stress.first_year_deaths = CATASTROPHE),
        // Commission is an expense here, by EIOPA's answer to question 1995.
        with(|shock| {
            (
                shock.stress.expenses,
                shock.stress.inflation,
                shock.commission,
            ) = (EXPENSES, INFLATION, EXPENSES)
        }),
        with(|shock| shock.stress.lapse = 1.0 + LAPSE_CHANGE),
        with(|shock| {
            (shock.stress.lapse, shock.largest_lapse_fall) =
                (1.0 - LAPSE_CHANGE, LARGEST_LAPSE_FALL)
        }),
    ]
}

/// The rise in a point's unit reserve in the mass lapse. What is owed under a swap does not leave with the policy.
fn mass_lapse(priced: &PricedBook, base: &Valued) -> Linear {
    let (assumption, contract) = (priced.assumption(base.group), priced.contract(base.group));
    match assumption.surrender_today(contract, priced.grid.step, base.group.elapsed) {
        Some(paid) => (paid - base.reserve + base.values.agreed(base.chances)) * MASS_LAPSE,
        None => Linear::default(),
    }
}

/// Mortality, longevity, lapse, expense and catastrophe: the lapse charge is the largest of its three.
pub fn five_risks(charges: ByCharge<f64>) -> [f64; 5] {
    let [
        mortality,
        longevity,
        catastrophe,
        expense,
        lapse_up,
        lapse_down,
        mass_lapse,
    ] = charges;
    [
        mortality,
        longevity,
        lapse_up.max(lapse_down).max(mass_lapse),
        expense,
        catastrophe,
    ]
}

/// The life module of these charges.
pub fn capital_requirement(charges: ByCharge<f64>) -> f64 {
    combined(five_risks(charges), &CORRELATION)
}
